"""A log that grows by any pieces gives the rows of the whole file, each once."""

import random

import psutil
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from drivers.files.reader import LogReader
from tests.support.log_layouts import LAYOUTS, points, wavematrix_tracking
from tests.support.log_reading import IN_UTC, Read, read_as_it_grows, read_whole

every_layout = pytest.mark.parametrize("layout", LAYOUTS)


@every_layout
def test_a_byte_at_a_time(layout, log_file):
    data = LAYOUTS[layout](points(11)).data
    path = log_file(data)
    assert read_as_it_grows(path, range(len(data) + 1)) == read_whole(path)


@every_layout
def test_pieces_of_any_size(layout, log_file, monkeypatch):
    data = LAYOUTS[layout](points(600)).data
    path = log_file(data)
    whole = read_whole(path)
    monkeypatch.setattr("drivers.files.text.chunks.CHUNK_BYTES", 9001)
    monkeypatch.setattr("drivers.files.text.by_chunk.BLOCK_BYTES", 1000)
    for seed in range(3):
        assert read_as_it_grows(path, random.Random(seed).sample(range(len(data)), 5**seed)) == whole


@every_layout
def test_any_batch_can_be_gone_on_from_without_the_start_of_the_file(layout, log_file, monkeypatch):
    monkeypatch.setattr("drivers.files.text.chunks.CHUNK_BYTES", 700)
    monkeypatch.setattr("drivers.files.tdms.log.VALUES_A_BATCH", 50)
    log = LAYOUTS[layout](points(100))
    whole = read_whole(log_file(log.data))
    assert len(whole.places) > 2
    assert whole.places[-1][0].offset == len(log.data)
    for place, done in whole.places:
        data = log.data if log.format == "tdms" else b"?" * place.offset + log.data[place.offset :]
        rest = Read().take(LogReader(log_file(data), IN_UTC, place), finished=True)
        assert (rest.cells, rest.seconds) == (whole.cells[done:], whole.seconds[done:])


CELLS = ["1", "-2", "3,5", "4.5", "1,000", "1e3", "", " ", " 7 ", ".", "NaN", "OVLD", "9,9E+37", "x", '"8"', '"', "\0"]
CELLS += ["2027-03-14 09:30:00", "2027-13-14 09:30:00", "a;b", "inf", "+5", "5 5", "0x10", "# 1"]
LINES = st.lists(st.sampled_from(CELLS[:4] * 4 + CELLS), min_size=3, max_size=3) | st.just([])


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rows=st.lists(LINES, max_size=25), end=st.sampled_from(["\n", "\r\n", "\r"]), data=st.data())
def test_any_cells_read_alike_by_either_parser_and_in_any_pieces(log_file, monkeypatch, rows, end, data):
    text = "".join(";".join(cells) + end for cells in [["n", "when", "b", "c (N)"], ["0", "", "", ""]])
    text += "".join(";".join([str(n), *cells] if n % 5 else ["", *cells]) + end for n, cells in enumerate(rows))
    path = log_file(text)
    monkeypatch.setattr("drivers.files.text.log.BY_LINE_BYTES", 10**9)
    by_line = read_whole(path)
    monkeypatch.setattr("drivers.files.text.log.BY_LINE_BYTES", 0)
    monkeypatch.setattr("drivers.files.text.by_chunk.BLOCK_BYTES", 40)
    assert read_whole(path) == by_line
    assert read_as_it_grows(path, data.draw(st.lists(st.integers(0, len(text)), max_size=6))) == by_line


def test_a_row_is_given_as_soon_as_its_line_ends(log_file):
    path = log_file("Time (s),Load (N)\r\n0,12\r\n1,13\r\n")
    counts = [len(read_whole(path, finished=False, until=until).cells) for until in (19, 23, 24, 25, 30, 31)]
    assert counts == [0, 0, 0, 1, 1, 2]


def test_line_numbers_go_on(log_file):
    text = "n,load\n1,2\n\n2,3\n3,x\n4\n"
    assert read_as_it_grows(log_file(text), [text.index("3,x")]).damaged_lines == [5, 6]


def test_a_file_that_really_grows(tmp_path):
    data = wavematrix_tracking(points(50)).data
    path = tmp_path / "growing.csv"
    read = Read()
    with path.open("wb", buffering=0) as tester:
        for start in range(0, len(data), 97):
            tester.write(data[start : start + 97])
            read.take(LogReader(path, place=read.places[-1][0] if read.places else None), finished=False)
    assert read.column("Load") == [point.load for point in points(50)]
    assert path.read_bytes() == data


@pytest.mark.parametrize("layout", ["mts", "tdms"])
def test_the_file_is_closed_with_the_generator(layout, log_file):
    path = log_file(LAYOUTS[layout](points(20)).data)

    def is_open():
        return str(path) in [file.path for file in psutil.Process().open_files()]

    batches = LogReader(path).rows(finished=False)
    next(batches)
    assert is_open()
    batches.close()
    assert not is_open()


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        next(LogReader(tmp_path / "gone.csv").rows(finished=False))
