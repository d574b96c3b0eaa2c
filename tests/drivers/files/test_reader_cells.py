"""Headers, numbers, damage and limits, on plain tables."""

import pytest

from config.errors import BadInput
from drivers.files.reader import LogReader
from drivers.files.rows import Place, ReadOptions
from tests.support.log_reading import read_as_it_grows, read_whole

pytestmark = pytest.mark.usefixtures("either_parser")
GOOD = "n,load (N),stroke\n" + "1,2.5,3\n" * 4


@pytest.mark.parametrize(
    ("line", "cells", "cause"),
    [
        ("5,6", [None] * 3, "it has 2 cells, and the table has 3 columns"),
        ("5,6,5,", [None] * 3, "it has 4 cells"),
        ("5,oops,7", [5, None, 7], "'oops' under 'load (N)' is not a number"),
        ("5,6.1.2,7", [5, None, 7], "is not a number"),
        ('5,"6,5",7', [5, None, 7], "decimal mark"),
        ('5,"6,7', [None] * 3, "it has 2 cells"),
        ("5,6\0\0\0\0,7", [None] * 3, "NUL"),
    ],
)
def test_a_damaged_line_stays_a_row(log_file, line, cells, cause):
    read = read_whole(log_file(f"{GOOD}{line}\n8,9,10\n"))
    assert read.cells[4:] == [cells, [8, 9, 10]]
    assert read.damaged_lines == [6]
    assert cause in read.damage[0][1]


@pytest.mark.parametrize("line", ["1,2", "1,oops,3", "oops,2,3", "\0\0\0"])
def test_a_damaged_first_row(log_file, line):
    read = read_whole(log_file(f"t (s),load (N),stroke (mm)\n{line}\n" + "4,5,6\n" * 3))
    assert (read.names, read.damaged_lines, read.cells[1:]) == (["t", "load", "stroke"], [2], [[4, 5, 6]] * 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_a_stretch_of_zeros_longer_than_any_line(log_file, monkeypatch, encoding):
    monkeypatch.setattr("drivers.files.text.chunks.CHUNK_BYTES", 1000)
    path = log_file((GOOD + "5,6" + "\0" * 5000 + "7\r\n8,9,10\nx\n").encode(encoding))
    read = read_whole(path)
    assert (read.cells[4:6], read.damaged_lines) == ([[None] * 3, [8, 9, 10]], [6, 8])
    assert read_as_it_grows(path, range(0, path.stat().st_size, 301)) == read


@pytest.mark.parametrize("cell", ["", " ", ".", "NaN", "nan", "#N/A", "-", "1.#QNAN", '""'])
def test_no_value_is_no_damage(log_file, cell):
    read = read_whole(log_file(f"{GOOD}5,{cell},7\n8,9,10\n"))
    assert (read.cells[4], read.damage) == ([5, None, 7], [])


@pytest.mark.parametrize("cell", ["9.9E+37", "-9.9e37", "+9.91000000E+37", "OVLD", "-OVLD", "Overload", "inf"])
def test_an_overload_is_a_bad_reading(log_file, cell):
    read = read_whole(log_file(f"{GOOD}5,{cell},7\n8,9,10\n"))
    assert (read.cells[4], read.damage) == ([5, "overload", 7], [])


def test_what_is_no_row(log_file):
    text = "Rig 2\n" + GOOD
    read = read_whole(log_file(f"{text}\n  \n,,\n# paused\n\ufeff{text}\x1a"))
    assert (read.cells, read.damage) == ([[1, 2.5, 3]] * 8, [])


def test_headings_that_change_are_followed(log_file):
    read = read_whole(log_file(GOOD + "n,stroke,load (kN)\n1,4,0.5\n"))
    assert (read.column("load"), read.column("stroke")) == ([2.5] * 4 + [0.5], [3] * 4 + [4])
    assert (read.columns[-1][2].unit, read.damage) == ("kN", [])


def test_text_columns(log_file):
    read = read_whole(log_file('n,state,Comment\n1,run,5\n2,run,"a, b"\n3,hold,\n4,run,6\n'))
    assert (read.cells, read.damage) == ([[n, None, None] for n in (1, 2, 3, 4)], [])


def test_numbers_that_follow_text_or_nothing_are_read(log_file):
    read = read_whole(log_file("n,a,b,c\n1,ERR,wait,\n2,5,wait,\n3,6,7,\n4,ERR,8,9.5\n"))
    assert read.cells == [[1, None, None, None], [2, 5, None, None], [3, 6, 7, None], [4, None, 8, 9.5]]
    assert read.damaged_lines == [5]
    assert any("'a' has one cell of text above line 3" in note for note in read.notes)


@pytest.mark.parametrize(("separator", "cell"), [(";", "2,5"), (";", "2.5"), ("\t", "2,5"), (",", '"2,5"')])
def test_the_decimal_mark_is_that_of_the_first_fraction(log_file, separator, cell):
    text = f"n{separator}load\n" + f"1{separator}2\n" * 2000 + f"1{separator}{cell}\n"
    assert read_whole(log_file(text)).cells[-1] == [1, 2.5]


def test_thousands_are_not_taken_for_decimals_in_silence(log_file):
    assert read_whole(log_file('n,load\n"1,000",2\n')).damaged_lines == [2]
    assert read_whole(log_file("n;load\n1.000;2,5\n")).cells == [[None, 2.5]]
    assert any("was taken as a decimal mark" in note for note in read_whole(log_file("n;load\n1.000;2\n")).notes)
    assert read_whole(log_file("n;load\n1.000;2\n"), ReadOptions(decimal_mark=",")).damaged_lines == [2]


def test_a_last_line_without_its_end(log_file):
    assert read_whole(log_file(GOOD + "5,6,7")).cells[4:] == [[5, 6, 7]]
    assert read_whole(log_file(GOOD + "5,6,7"), finished=False).cells[4:] == []
    cut = read_whole(log_file(GOOD + "5,6"))
    assert (len(cut.cells), cut.damage) == (4, [])
    assert "line 6 is unfinished, and was left out" in cut.notes
    assert cut.places[-1][0].offset == len(GOOD)


def test_where_a_separator_ends_each_row_it_shows_that_the_row_is_whole(log_file):
    read = read_whole(log_file("a,b,\n1,2,\n3,\n4,5,6\n7,8"))
    assert (read.cells, read.damaged_lines) == ([[1, 2], [None, None], [None, None]], [3, 4])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Operator,Ana\nFrequency,10\nWidth,2.5\nt,load\n", ["t", "load"]),
        ("Test of 14 March,\n2027-03-14,\n,\nt,load\n\n", ["t", "load"]),
        ("sep=,\nt,load\n", ["t", "load"]),
        ("# made by rig 2, 5, 6\n# t,load\n", ["t", "load"]),
        ("t,load\n-,---\n", ["t", "load"]),
        ("t,101\n", ["t", "101"]),
        (",load\n", ["1", "load"]),
        ("A title\n", ["1", "2"]),
        ("", ["1", "2"]),
    ],
)
def test_what_is_above_the_rows(log_file, text, names):
    path = log_file(text + "1,2.5\n" * 4)
    read = read_whole(path)
    assert (read.names, read.cells) == (names, [[1, 2.5]] * 4)
    assert read_as_it_grows(path, range(path.stat().st_size)) == read


@pytest.mark.parametrize("encoding", ["cp1252", "gb18030", "cp932", "cp949", "cp950", "utf-8"])
def test_degrees_in_any_code_page(log_file, encoding):
    assert read_whole(log_file("n,Bath (°C)\n1,37\n".encode(encoding))).columns[0][1].known_unit == "degC"


def test_a_single_column(log_file):
    read = read_whole(log_file("Load (N)\n1.5\n2.5\n3.5\n"))
    assert (read.names, read.cells) == (["Load"], [[1.5], [2.5], [3.5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        ("t,load\n", "line 1: the file ends here, and no row of a table was found"),
        ("Dear Ana,\nthe rig is down.\n", "line 2: the file ends here"),
        ("MTS793|MPT|ENU\n\nData\nTime\tForce\ns\tN\n", "line 5: the file has a header, but no whole row"),
    ],
)
def test_no_rows_is_bad_input_only_when_the_file_is_finished(log_file, content, message):
    assert read_whole(log_file(content), finished=False).cells == []
    with pytest.raises(BadInput, match=f"test.log, {message}"):
        read_whole(log_file(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "line 1: this is a spreadsheet"),
        (bytes(range(1, 10)) * 9, "line 1: this is neither text nor TDMS"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4, "line 1: this is neither text nor TDMS"),
        ("words\n" * 600, "line 500: no table of numbers begins within the limit"),
        ("t,load\n" + "0,5,1,5\n" * 3, "line 2: the rows have 4 cells, but there are 2 headings"),
        ("x" * (2 << 20), "line 1: it is longer than the limit of 1 MiB"),
        (GOOD + "1" * (5 << 20), "line 6: it is longer than the limit of 4 MiB"),
        (("1," * 2000 + "1\n") * 3, "line 1: the table has 2,001 columns"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_what_can_never_be_a_log(log_file, content, message):
    with pytest.raises(BadInput, match=f"test.log, {message}"):
        read_whole(log_file(content), finished=False)


def test_a_place_from_another_kind_of_file(log_file):
    with pytest.raises(BadInput, match="not one in a file of this kind"):
        next(LogReader(log_file(GOOD), place=Place(5, '{"rows_read": {}}')).rows(finished=False))
