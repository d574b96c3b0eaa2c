"""NI TDMS files, through npTDMS, which is loaded only when there is one to read."""

from collections.abc import Iterator

from drivers.files.request import ReadRequest
from drivers.files.rows import Rows


class Tdms:
    """A TDMS file, which is binary: segments, each with a part of some channels."""

    name = "tdms"
    opening = b"TDSm"

    def rows(self, request: ReadRequest) -> Iterator[Rows]:
        from drivers.files.tdms.log import read_tdms_log

        return read_tdms_log(request)
