import openpyxl
import pytest

from config.errors import BadInput
from config.tables.curves import read_curve

POINTS = ((2100, 1.5, 120.5), (2100, 4, 98))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "curve.csv").write_bytes(text.encode(encoding))
        return read_curve(tmp_path / "curve.csv").rows

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("speed_rpm,flow_lpm,head_mmhg\n2100,4,98\n2100,1.5,120.5", "utf-8-sig"),
        (
            "Prüfstand 2\r\n\r\nSpeed (rpm);Flow (L/min);Head (mmHg);\r\n2.100;1,5;120,5;\r\n;;\r\n2.100;4;98;\r\n",
            "cp1252",
        ),
        ("head_mmhg\t备注\tflow_lpm\tspeed_rpm\n120.5\t新泵测试\t1.5\t2,100\n98\t\t4\t2,100\n", "gb18030"),
        ('sep=,\nspeed_rpm, flow_lpm, head_mmhg, current_a\n2100, "1,5", "120,5",\n2100, 4, 98,\n', "utf-16"),
    ],
)
def test_as_people_save_it(read, text, encoding):
    assert read(text, encoding) == POINTS


def test_a_spreadsheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Reference"], [], ["speed_rpm", "flow_lpm", "head_mmhg"], *POINTS):
        sheet.append(row)
    book.save(tmp_path / "curve.xlsx")
    assert read_curve(tmp_path / "curve.xlsx").rows == POINTS


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2100,1,120\n2100,4,n/a", "row 3, column head_mmhg: 'n/a' is not a number"),
        ("2100,1,120\n2100,4,nan", "'nan' is not a number"),
        ("2100,1,120\n2100,,98", "row 3, column flow_lpm: this cell is empty"),
        ("2100,1,120\n2100,1,98", "row 2 has 1 L/min at 2100 rpm too"),
        ("2100,1,120\n2101,4,98", "the only point at 2100 rpm"),
        ("2100,1,5,120\n2100,4,98", "more cells than the header"),
        ('"2,100",1,120\n"2,100",4,98', "could be a decimal or thousands"),
        ("2.100,1,120\n2.100,4,98", "too slow for a pump"),
        ('2100,1.5,120\n2100,"4,5",98', "'4,5' is not a number with '.' as its decimal mark"),
        ("", "0 rows"),
    ],
)
def test_a_bad_cell_is_named(read, rows, message):
    with pytest.raises(BadInput, match=message):
        read(f"speed_rpm,flow_lpm,head_mmhg\n{rows}")


def test_another_unit_is_not_taken_for_the_right_one(read):
    with pytest.raises(BadInput, match="no column is headed head_mmhg"):
        read("speed_rpm,flow_lpm,head_kpa\n2100,1,16\n2100,4,13")
