import json

import openpyxl
import pytest

PLAIN = "time,status,count\n500000000,failed,3\n1000000000,survived,7\n"
HOT = "time,status,temperature_c\n" + "".join(
    f"{life * factor},failed,{degrees}\n" for degrees, factor in ((37, 6.0993), (60, 1)) for life in (80, 100, 125)
)


@pytest.fixture
def fit(runout, tmp_path):
    def run(text, *options):
        (tmp_path / "lives.csv").write_text(text)
        return runout("fit", tmp_path / "lives.csv", *options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Stent study\n\nLife (cycles);F/S;Qty\n500M;F;3\n1 000 000 000;S;7\n",
        "Cycles;Result;Count\n0,5G;Fracture;3\n1,0e9;Run-out;7\n",
        "寿命\uff08h\uff09,状态,数量\n5e8,失效,3\n1e9,未失效,7\n",
        "time,censored,count\n5e8,0,3\n1e9,1,7\n",
        "time,failed,count\n5e8,TRUE,3\n1e9,FALSE,7\n",
        "time,duration,event,count,time_from\n5e8,a week,1.0,3,\n1e9,a month,0.0,7,0\n",
    ],
)
def test_a_table_as_people_save_it(fit, text):
    found = json.loads(fit(text, "--json").out)
    assert found["parameters"] == pytest.approx({"shape": 1.64095, "scale": 1812.69e6}, rel=1e-5)
    assert (found["reliable_life"]["method"], found["specimens"], found["failures"]) == ("calibrated", 10, 3)


def test_a_spreadsheet(runout, tmp_path):
    keeper = openpyxl.Workbook()
    for row in (["Lot 7"], ["Hours", "Failed", "Quantity"], [500, True, 3], [1000, False, 7]):
        keeper.active.append(row)
    keeper.save(tmp_path / "lives.xlsx")
    assert "1,812.7" in runout("fit", tmp_path / "lives.xlsx").out


def test_a_bare_flag_needs_its_meaning(fit):
    text = "time,status,count\n500,0,3\n1000,1,7\n"
    assert (fit(text).code, "--one-means" in fit(text).err) == (2, True)
    assert [
        json.loads(fit(text, "--one-means", each, "--json").out)["failures"] for each in ("failed", "survived")
    ] == [7, 3]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,status\n5,failed\n7,maybe\n", [], "row 3, column status: 'maybe'"),
        ("time,status\n5,failed\n,failed\n", [], "row 3, column time: this cell is empty"),
        ("time,status\n0,failed\n", [], "row 2, column time: 0 is not above 0"),
        ("time,status\n400m,failed\n", [], "row 2, column time: '400m' is not a number"),
        ("time,status,count\n5,failed,1.5\n", [], "row 2, column count"),
        ("time,status,time_from\n5,failed,6\n", [], "row 2, column time_from"),
        ("time;status\n900;failed\n1.200;failed\n", [], "row 3, column time: '1.200' could be a decimal or thousands"),
        ("time\n5\n", [], "no column is headed status"),
        ("time,status\n", [], "no rows"),
        ("time,status,Temperature (Hz)\n5,failed,300\n", ["--relation", "arrhenius"], "not a unit of temperature"),
        (PLAIN, ["--by", "lot"], "no column is headed lot"),
        (PLAIN, ["--confidence", "95"], "for 95% write 0.95"),
        (PLAIN, ["--life", "nan"], "--life"),
        (PLAIN, ["--plot", "figure.bmp"], ".svg, .png or .pdf"),
        (PLAIN, ["--use-temperature", "37"], "no condition of use"),
        (HOT, ["--relation", "arrhenius", "--use-temperature", "-300"], "temperature_c must be above"),
    ],
)
def test_bad_input_is_named(fit, text, options, message):
    result = fit(text, *options)
    assert (result.code, message in result.err) == (2, True), result.err


def test_without_a_fit_it_gives_what_the_data_support(fit, tmp_path):
    text = "time,status,count\n1000,survived,29\n"
    found = json.loads(fit(text, "--json", "--shape", "2", "--plot", tmp_path / "a.svg").out)
    assert (found["parameters"], found["reason"]) == (None, "no specimen has failed")
    support = found["without_a_fit"]
    assert (support["first_failure"], support["binomial"]["reliability"]) == (1000, pytest.approx(0.90186, abs=1e-5))
    assert [each["lower"] for each in support["assumed_shapes"]] == pytest.approx([1019.9, 1009.9], abs=0.1)
    assert "at least 0.9018 (binomial)" in fit(text).out


def test_a_runaway_estimate_is_withheld(fit):
    result = fit("time,status,count\n1,failed,1\n1e6,survived,99\n")
    assert ("too far beyond the data" in result.out, "e+" in result.out.split("Model")[0].split("Method")[1]) == (
        True,
        False,
    )


@pytest.mark.parametrize(("suffix", "mark"), [("svg", b"<svg"), ("png", b"PNG"), ("pdf", b"%PDF")])
def test_groups_and_their_plot(fit, tmp_path, suffix, mark):
    text = "time,status,count,Lot\n500,f,3,$a^\n1000,s,7,$a^\n400,f,1,批次$\n1000,s,9,批次$\n"
    found = json.loads(fit(text, "--by", "lot", "--bound", "wald", "--json", "--plot", tmp_path / f"a.{suffix}").out)
    shapes = {name: each["parameters"]["shape"] for name, each in found["groups"].items()}
    assert shapes == pytest.approx({"$a^": 1.64095, "批次$": 1.13425}, rel=1e-5)
    assert mark in (tmp_path / f"a.{suffix}").read_bytes()[:400]


def test_arrhenius(fit, tmp_path):
    options = [
        "--relation",
        "arrhenius",
        "--use-temperature",
        "37",
        "--distribution",
        "lognormal",
        "--reliability",
        "0.5",
    ]
    found = json.loads(fit(HOT, *options, "--json").out)
    assert found["parameters"]["slope"] == pytest.approx(0.7, abs=1e-4)
    assert found["reliable_life"]["estimate"] == pytest.approx(609.93)
    assert [each["factor"] for each in found["acceleration_factors"]] == pytest.approx([1, 6.0993])
    assert "6.099" in fit(HOT, *options, "--bound", "likelihood", "--plot", tmp_path / "a.svg").out
