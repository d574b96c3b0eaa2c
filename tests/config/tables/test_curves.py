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
        ('2100,"1,500",120\n2100,4,98', "could be a decimal or thousands"),
        ("2.1,1,120\n2.1,4,98", "too slow for a pump"),
        ("2100,120,1\n2100,98,4", "are the two columns swapped"),
        ("1,2100,120\n1,2400,98", "too slow for a pump; check its unit, and that no columns are swapped"),
        ("2100,1500,120\n2100,4000,98", "4000 L/min, is no blood pump's"),
        ("2100,1,16000\n2100,4,13000", "16000 mmHg, is no blood pump's"),
        ("2100,1,-120\n2100,4,-98", "check its unit and its sign"),
        ("2100,1,20\n2100,4,98", "row 3, column head_mmhg: at 2100 rpm the head rises with the flow"),
        ("2100,1,120\n2100,4,98\n2600,1,80\n2600,4,60", "2600 rpm gives less head than 2100 rpm"),
        ('2100,1.5,120\n2100,"4,5",98', "'4,5' is not a number with '.' as its decimal mark"),
        ("", "no rows"),
    ],
)
def test_a_bad_cell_is_named(read, rows, message):
    with pytest.raises(BadInput, match=message):
        read(f"speed_rpm,flow_lpm,head_mmhg\n{rows}")


@pytest.mark.parametrize(
    "header", ["speed_rpm;flow_ml_min;head_kpa", "Drehzahl;Durchfluss;Förderhöhe\n1/min;ml/min;kPa"]
)
def test_other_units_are_converted(read, header):
    """A kilopascal is 7.50062 mmHg."""
    first, second = read(f"{header}\n2.100;1500;16\n2.100;4000;13", "cp1252")
    assert (*first, *second) == pytest.approx((2100, 1.5, 120.01, 2100, 4, 97.508), rel=1e-5)


@pytest.mark.parametrize(("head", "message"), [("Head", "must give the unit"), ("Head (N)", "not a unit of pressure")])
def test_a_unit_is_never_guessed(read, head, message):
    with pytest.raises(BadInput, match=message):
        read(f"speed_rpm,flow_lpm,{head}\n2100,1,120\n2100,4,98")


def test_a_hump_is_no_fault(read):
    assert len(read("speed_rpm,flow_lpm,head_mmhg\n9000,0,100\n9000,1,96\n9000,2,103\n9000,6,60")) == 4
