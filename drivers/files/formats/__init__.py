"""The formats of logs. A new one is a module here, and a line in one of these lists."""

from drivers.files.formats.benchlink import BenchLink
from drivers.files.formats.hobo import Hobo
from drivers.files.formats.lvm import Lvm
from drivers.files.formats.mts793 import Mts793
from drivers.files.formats.table import PlainTable
from drivers.files.formats.tdms import Tdms
from drivers.files.formats.wavematrix import WaveMatrix
from drivers.files.formats.wintest import WinTest
from drivers.files.text.layout import TextFormat

BINARY_FORMATS = (Tdms(),)
TEXT_FORMATS: tuple[TextFormat, ...] = (
    Mts793(),
    Lvm(),
    WinTest(),
    BenchLink(),
    Hobo(),
    WaveMatrix(),
    PlainTable(),  # Last, since it takes any file.
)
