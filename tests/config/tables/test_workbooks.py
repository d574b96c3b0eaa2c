"""Sheets, formats and merged cells; and files that are past the limits."""

import zipfile
from datetime import timedelta

import openpyxl
import pytest

from config.errors import BadInput
from config.tables.lives import LifeOptions, read_life_table
from config.tables.mounts import read_mounts

PASSES = [["Cycles", "Status", "Count"], [10**7, "survived", 29]]
FAILS = [["Cycles", "Status", "Count"], [200_000, "failed", 5]]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, *conditions, **options):
        book.save(tmp_path / "lives.xlsx")
        return read_life_table(tmp_path / "lives.xlsx", conditions, options=LifeOptions(**options))

    return read


def test_a_hidden_sheet_is_read_only_if_it_is_named(read):
    book = book_of(old=PASSES, Results=FAILS, Notes=[["Tested in saline"]])
    book.active = 1
    book["old"].sheet_state = "hidden"
    table = read(book)
    assert (table.failures, table.understanding.sheet) == (5, "Results")
    assert table.understanding.notes == ["Sheets that were not read: 'Notes', 'old'."]
    assert read(book, sheet="OLD").specimens == 29


def test_of_two_sheets_a_person_chooses(read):
    with pytest.raises(BadInput, match="the sheets 'A', 'B' each hold such a table; name one with --sheet"):
        read(book_of(A=PASSES, B=FAILS))
    assert read(book_of(A=PASSES, B=FAILS), sheet="B").failures == 5


def test_merged_cells_percentages_and_durations_are_as_they_look(read):
    rows = [["Strain", "Test", "Status"], [None, "duration", None], [0.012, timedelta(hours=1200.5), "F"]]
    book = book_of(a=[*rows, [None, timedelta(hours=30), "S"]])
    book["a"]["A3"].number_format = "0.0%"
    for cells in ("A1:A2", "A3:A4", "C1:C2"):
        book["a"].merge_cells(cells)
    table = read(book, "stress")
    assert (table.conditions, table.time) == ({"stress": [1.2, 1.2]}, [1200.5, 30])


def test_a_percent_sign_in_quotes_scales_nothing(read):
    book = book_of(a=[["Strain", "Cycles", "Status"], [1.2, 5, "F"]])
    book["a"]["A2"].number_format = '0.0"%"'
    assert read(book, "stress").conditions == {"stress": [1.2]}


def test_a_percentage_in_an_ods_file(tmp_path):
    cells = [f'office:value-type="string" office:string-value="{text}"' for text in ("Strain", "Cycles", "Status", "F")]
    cells[3:3] = ['office:value-type="percentage" office:value="0.012"', 'office:value-type="float" office:value="5"']
    rows = ["".join(f"<table:table-cell {cell}></table:table-cell>" for cell in row) for row in (cells[:3], cells[3:])]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "lives.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{table}</table:table>')
    assert read_life_table(tmp_path / "lives.ods", ["stress"]).conditions == {"stress": [1.2]}


def test_a_merged_count_is_not_counted_twice(read):
    book = book_of(a=[*PASSES, [10**7, "survived", None]])
    book["a"].merge_cells("C2:C3")
    with pytest.raises(BadInput, match="row 3, column Count: this count is merged"):
        read(book)


def test_nor_is_a_merged_life(read):
    book = book_of(a=[["Cycles", "Status", "Remark"], [10**7, "survived", "a"], [None, None, "b"]])
    for cells in ("A2:A3", "B2:B3"):
        book["a"].merge_cells(cells)
    with pytest.raises(BadInput, match="row 3, column Cycles: this life is merged"):
        read(book)


def test_a_unit_in_a_cells_format_counts(tmp_path):
    book = book_of(a=[["Time", "Status"], [1200, "survived"]])
    book["a"]["A2"].number_format = '0 "min"'
    book.save(tmp_path / "lives.xlsx")
    assert read_life_table(tmp_path / "lives.xlsx", kind="h").time == [20]


@pytest.mark.parametrize(("last", "message"), [(["=A2/5", "=B2"], "not calculated"), ([9, "#N/A"], "'#N/A'")])
def test_a_cell_without_a_value_is_not_taken_for_an_empty_one(read, last, message):
    with pytest.raises(BadInput, match=message):
        read(book_of(a=[["Cycles", "Fractured"], [5, "x"], last]))


def test_failures_on_a_sheet_with_other_headings_are_not_passed_over(read):
    with pytest.raises(BadInput, match="the sheets 'A', 'B' each hold"):
        read(book_of(A=PASSES, B=[["Part", "Reached", "What"], ["S9", 5, "fracture"]]))


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(read):
    book = book_of(a=PASSES)
    book["a"]["XFD1048576"] = "x"
    with pytest.raises(BadInput, match="it reaches to row 1,048,576 and column XFD"):
        read(book)


@pytest.mark.parametrize(
    ("content", "message"),
    [("time,status\n" + "5,F\n" * 1_300_000, "limit of 250,000 rows"), ("5,F," * 2_000_000, "row 1: no line end")],
    ids=["rows", "no line ends"],
)
def test_so_is_a_text_past_the_limits(tmp_path, content, message):
    (tmp_path / "lives.csv").write_text(content)
    with pytest.raises(BadInput, match=message):
        read_life_table(tmp_path / "lives.csv")


def test_mounts_have_their_headings_units_and_lose_no_name_to_a_gap(tmp_path):
    rows = [["Probe", "Dehnung", "Earlier (min)"], ["A", 0.012, 90], [], ["B"], ["Note: all from the first lot"]]
    book = book_of(a=rows)
    book["a"]["B2"].number_format = "0.00%"
    book.save(tmp_path / "mounts.xlsx")
    assert [each.given() for each in read_mounts(tmp_path / "mounts.xlsx").by_row.values()] == [
        {"specimen": "A", "level": 1.2, "earlier": "1.5 h"},
        {"specimen": "B"},
    ]
