"""Life tables as labs and programs save them. Each is read as the clean one is, or the cause is named."""

import math

import pytest

from config.errors import BadInput
from config.tables.life_units import life_unit
from config.tables.lives import LifeOptions, read_life_table

CLEAN = [(12500, True), (98000, True), (500000, False)]


@pytest.fixture
def read(tmp_path):
    def read(text, *conditions, encoding="utf-8", kind=None, by=None, **options):
        (tmp_path / "lives.csv").write_bytes(text.encode(encoding))
        return read_life_table(tmp_path / "lives.csv", conditions, by=by, kind=kind, options=LifeOptions(**options))

    return read


def lives(table):
    rows = zip(table.time, table.failed, table.count, strict=True)
    return [(time, failed) for time, failed, count in rows for _ in range(count)]


ORDINARY = {
    "a mark for runouts": "Cycles,Runout\n12500,\n98000,\n500000,x",
    "a mark for failures": "Cycles,Broken\n12500,X\n98000,X\n500000,",
    "ticks and crosses": "Cycles,Survived\n12500,x\n98000,\u2717\n500000,\u2713",
    "a legend of yes and no": "Cycles;Failed (0=yes, 1=no)\n12500;0\n98000;0\n500000;1",
    "a grand total": "Specimen,Cycles,Fractured\nA,12500,1\nB,98000,1\nC,500000,0\nGrand Total,610500,2",
    "failures again": "Cycles,Cycles to failure,Status\n12500,12500,n.i.O.\n98000,98000,NG\n500000,,i.O.",
    "a blank for runouts": "Cycles,Result\n12500,failed\n98000,failed\n500000,",
    "greater than": "Cycles to failure\n12500\n98000\n> 500000",
    "no fracture": "Cycles,Result\n12500,Fracture (strut 2)\n98000,Fracture\n500000,No fracture",
    "thousands": 'Cycles,Status\n"12,500",F\n"98,000",F\n"500,000",S',
    "thousands in one column": "Cycles\n12,500\n98,000\n>500,000",
    "German thousands": "Zyklen\tStatus\n12.500\tBruch\n98.000\tAusfall\n500.000\tkein Bruch",
    "powers of ten": "Nf,Status\n1.25\u00d710\u2074,F\n9.8 x 10^4,F\n5E+05,RO",
    "Minitab": "Cycles,Censored\n12500,F\n98000,F\n500000,C",
    "JMP": "Time,Censored,Freq\n12500,0,1\n98000,0,1\n500000,1,1",
    "Weibull++": "Number in State,State F or S,State End Time,Subset ID\n1,F,12500,\n1,F,98000,\n1,S,500000,",
    "a legend": 'Cycles,"Status (0 = failed, 1 = runout)"\n12500,0\n98000,0\n500000,1',
    "hours beside cycles": "Duration (h),Cycles,Status\n0.35,12500,F\n2.72,98000,F\n13.89,500000,S",
    "a time beside cycles to failure": "Time,Cycles to failure,Status\n1,12500,F\n1,98000,F\n1,500000,S",
    "a time of day": "Time,Cycles,Status\n08:15:00,12500,F\n14:02:11,98000,F\n09:00:00,500000,S",
    "dates": "Start time,End time,Cycles,Status\n1.3.2027,2.3.2027,12500,F\n,,98000,F\n,,500000,S",
    "a test frequency": "Frequency (Hz),Cycles,Status\n30,12500,F\n30,98000,F\n30,500000,S",
    "that, of named specimens": "Specimen,Freq,Cycles,Status\nA,30,12500,F\nB,30,98000,F\nC,10,500000,S",
    "two rows of headings": "Cycles to,Status\nfailure,\n12500,F\n98000,F\n500000,S",
    "a row of units": "Life,Status\n[cycles],[-]\n12500,F\n98000,F\n500000,S",
    "two languages": "Zyklen;Ergebnis\nCycles;Result\n12500;F\n98000;F\n500000;S",
    "settings above": "Fatigue life\nCycles,500000\n\nCycles,Status\n12500,F\n98000,F\n500000,S",
    "a note below": "Cycles,Status\n12500,F\n98000,F\n500000,S\n\nTested at 37 C, in saline\nOperator,AB",
    "a mean below": "Specimen,Cycles,Runout\nA,12500,\nB,98000,\nC,500000,x\nMean,203500,",
    "the header again": "Cycles,Status\n12500,F\nCycles,Status\n98000,F\n500000,S",
    "a status under any heading": "Cycles,Observation\n12500,fracture\n98000,fracture\n500000,runout",
    "a mode beside it": "Cycles,Status,Failure\n12500,F,strut\n98000,F,weld\n500000,S,",
    "each lot from 1": "Lot,Sample,Cycles,Status\nA,1,12500,F\nA,2,98000,F\nB,1,500000,S",
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_table_is_read(read, kind):
    assert lives(read(ORDINARY[kind])) == CLEAN


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Cycles;Status\n12500;Ausfall\n98000;Ausfall\n500000;Durchläufer", "cp1252"),
        ("循环次数,试验结果\n12500,断裂\n98000,断裂\n50万,未断裂", "gb18030"),
        ("Cycles,Status\n12500,失效\n98000,失效\n500000,未失效", "gb18030"),
        ("Zyklen\tStatus\r\n12.500\tBruch\r\n98.000\tBruch\r\n500.000\tDurchläufer\r\n", "utf-16"),
    ],
)
def test_so_is_one_in_a_code_page(read, text, encoding):
    assert lives(read(text, encoding=encoding)) == CLEAN


TWO_READINGS = [
    ("Cycles,Status,Frequency\n12500,F,10\n98000,F,10\n500000,S,10", "--column count=", {"columns": {"count": ""}}),
    ("Hours,Cycles,Status\n9,12500,F\n2,98000,F\n5,500000,S", "'Hours', 'Cycles'", {"columns": {"time": "Cycles"}}),
    ("N,Status\n12500,F\n98000,F\n500000,S", "--column time=", {"columns": {"time": "N"}}),
    ("Life (u),Status\n12500,F\n98000,F\n500000,S", "--time-unit", {"time_unit": life_unit("h")}),
    ("Hours\tStatus\n12.500\tF\n98.000\tF\n500.000\tS", "--decimal comma for thousands", {"decimal_mark": ","}),
    ("Cycles,Censor\n12500,0\n98000,0\n500000,1", "--one-means", {"one_means_failed": False}),
    ("ID,Cycles,Status\nA,12500,F\nB,98000,F\na,500000,S", "'a' is in row 2 too", {"columns": {"specimen": ""}}),
    ("Cycles,Result,State\n12500,S,F\n98000,F,F\n500000,S,S", "status=State", {"columns": {"status": "State"}}),
]


@pytest.mark.parametrize(("text", "message", "options"), TWO_READINGS)
def test_where_there_are_two_readings_an_option_settles_it(read, text, message, options):
    with pytest.raises(BadInput, match=message):
        read(text)
    assert lives(read(text, **options)) == CLEAN


def test_a_blank_before_a_failure_is_a_runout_if_a_person_says_so(read):
    text = "Cycles,Broken\n500,\n900,x"
    with pytest.raises(BadInput, match="--column 'failed=Broken'"):
        read(text)
    assert read(text, columns={"failed": "Broken"}).failed == [False, True]


def test_a_table_without_a_status_has_only_failures_if_a_person_says_so(read):
    with pytest.raises(BadInput, match="--all-failed"):
        read("Cycles to failure\n12500\n98000")
    assert lives(read("Cycles to failure\n12500\n98000", all_failed=True)) == CLEAN[:2]
    with pytest.raises(BadInput, match="row 3, column Cycles: this is a survivor"):
        read("Cycles\n12500\n>98000", all_failed=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Cycles,Status\n12500,\n98000,failed", "row 2, column Status: this cell is empty"),
        ("Cycles,Status\n1,failed\n2,runout\n3,", "row 4, column Status: this cell is empty"),
        ("Cycles,Status\n>500000,failed", "row 2, column Status: this says a failure"),
        ("Specimen,Cycles,Status\nA,,failed\nB,5,runout", "row 2, column Cycles: this cell is empty"),
        ("Specimen,Cycles,Status\nA,5,runout\n\nB,,failed", "row 4, column Cycles: this cell is empty"),
        ("Cycles,Status\n5,runout\nbroke while it was being set up,failed", "row 3, column Cycles"),
        ("Cycles,Status\n5,F\n\nCycles,Status,Count\n9,S,29", "rows 1 and 4 each head a table"),
        ('Cycles,Status,Note\n9,S,"long\n5,F,\n9,S,', "a quote is not closed"),
        ("Count,Cycles,Status\n1,9,S\n2,9,S\n3,9,S\n4,9,S", "may just number the rows"),
        ("Cycles,Censor,Frequency\n9,C,30\n9,C,1", "the test's frequency"),
        ("Lot,Specimen,Cycles,Status\nA,S1,9,S\n,S1,9,S", "'S1' is in row 2 too"),
        ("Cycles,Status,Survived\n9,S,fine\n9,S,fine\n9,S,failed", "row 4, column Survived"),
        ("Cycles,Survived\n9,yes\n5,x", "could be yes or no"),
        (
            "Cycles,Status,Fractured\n9,S,none\n9,S,none\n9,S,yes",
            "row 4, column Fractured: 'yes' may tell of a failure",
        ),
        ("Cycles,Status,X-ray\n9,S,fine\n9,S,fine\n9,S,fail", "row 4, column X-ray"),
        ("Cycles,Status,Failed at\n9,S,\n9,S,4", "row 3, column Failed at"),
        ("Cycles,Failed\n9,0\n9,0\n9,0\n27,0", "row 5, column Cycles: this is the sum"),
        ("Stent,Cycles,Status\nS1,9,S\nS2,9,S\nS3,9,S\nS1,11,S", "'S1' is in row 2 too"),
        ("S0,5,failed\nSpecimen,Cycles,Status\nS1,9,S", "row 1: this looks like data"),
        ("Specimen,Cycles,Status\nS1,9,S\nS2 fractured at 5 cycles,,", "row 3, column Cycles"),
        ("Cycles,Status,Cycles,Status\n9,S,5,F", "could be in 'Cycles', 'Cycles'"),
    ],
)
def test_no_row_is_lost_or_guessed(read, text, message):
    with pytest.raises(BadInput, match=message):
        read(text)


@pytest.mark.parametrize(
    ("heading", "cell", "kind", "expected"),
    [
        ("Time (min)", "60000", "h", 1000),
        ("Time [days]", "60", "h", 1440),
        ("time_s", "7200", "h", 2),
        ("Lebensdauer in Std.", "5", "h", 5),
        ("寿命\uff08天\uff09", "2", "h", 48),
        ("Duration", "90 min", "h", 1.5),
        ("Duration", "1200:30:00", "h", 1200.5),
        ("Duration (hh:mm)", "1200:30", "h", 1200.5),
        ("Zeit,Einheit", "1200,min", "h", 20),
        ("Years", "2", "h", 17532),
        ("Cycles (millions)", "400", "cycles", 4e8),
        ("Cycles \u00d710\u2076", "0.5", "cycles", 5e5),
        ("Life (x1000 cycles)", "12", "cycles", 12000),
        ("寿命(万次)", "50", "cycles", 5e5),
        ("Reversals", "1000", "cycles", 500),
        ("time", "7", "cycles", 7),
    ],
)
def test_lives_are_converted_to_the_plans_unit(read, heading, cell, kind, expected):
    assert read(f"{heading},Status\n{cell},S", kind=kind).time == [expected]


@pytest.mark.parametrize(("heading", "kind"), [("Cycles", "h"), ("Life (h)", "cycles"), ("Days", "cycles")])
def test_or_refused_if_they_are_of_another_kind(read, heading, kind):
    with pytest.raises(BadInput, match=f"the plan counts life in {kind}"):
        read(f"{heading},Status\n5000,S", kind=kind)


@pytest.mark.parametrize(
    "text",
    [
        "Units:,min\nTime,Status\n1200,S",
        "All in minutes\nTime,Status\n1200,S",
        "Time,Status\n1200,S\nNote: times in minutes",
    ],
)
def test_a_unit_in_a_title_or_a_note_is_asked_about(read, text):
    with pytest.raises(BadInput, match="speaks of min; give the unit of the lives with --time-unit"):
        read(text, kind="h")
    assert read(text, kind="h", time_unit=life_unit("min")).time == [20]


def test_the_plan_chooses_between_hours_and_cycles(read):
    text = "Hours,Cycles,Status\n9,12500,F\n2,98000,F"
    assert [read(text, kind=kind).time for kind in ("h", "cycles")] == [[9, 2], [12500, 98000]]


def test_minitabs_intervals(read):
    table = read("Start,End,Freq\n*,100,1\n100,200,0\n200,500,3\n500,*,4")
    assert (table.time, table.failed, table.count) == ([100, 500, 500], [True, True, False], [1, 3, 4])
    assert (table.time_from[:2], math.isnan(table.time_from[2])) == ([0, 200], True)


@pytest.mark.parametrize(("heading", "cell"), [("Temp (K)", "333.15"), ("Temperature °F", "140"), ("Temp", "60 °C")])
def test_temperatures_are_converted(read, heading, cell):
    assert read(f"time,status,{heading}\n5,F,{cell}", "temperature_c").conditions == {"temperature_c": [60]}


def test_a_strain_is_not_in_percent_in_some_rows_only(read):
    with pytest.raises(BadInput, match="row 3, column Strain"):
        read("Strain,Cycles,Status\n1.2%,5,F\n0.008,9,F", "stress")


def test_it_says_what_it_understood(runout, tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text("Strain,Operator,Life (h),Result\n1.2,AB,5,F\n0.8,AB,9,F\n0.8,AB,12,S\n")
    assert runout("fit", path, "--bound", "wald").out.splitlines()[-3:] == [
        "Read 3 specimens with 2 failures: 'Life (h)' as time, in h; 'Result' as status.",
        "Columns that were left out: 'Strain', 'Operator'.",
        "The 2 levels of 'Strain' were pooled, as if they were one.",
    ]
    found = runout("fit", path, "--bound", "wald", "--json", "--by", "strain", "--column", "status=result").json
    assert found["columns"] == {"group": "Strain", "time": "Life (h)", "status": "Result"}
    assert (found["table"]["left_out"], found["table"]["notes"]) == (["Operator"], [])


@pytest.mark.parametrize(
    ("text", "options", "verdict"),
    [
        ("Time (min),Status,Count\n1200,S,29", [], "running"),
        ("Time,Status,Count\n1200,S,29", ["--time-unit", "min"], "running"),
        ("Time (days),Status,Count\n60,S,29", [], "pass"),
        ("Specimen,Frequency (Hz),Hours,Result\nA,30,1000,runout", [], "running"),
        ("Hours\n999", ["--all-failed"], "fail"),
    ],
)
def test_the_verdict_on_a_table(runout, station_file, tmp_path, text, options, verdict):
    path = station_file(
        '[studies.s]\nplan = { kind = "attribute", reliability = 0.9, confidence = 0.95, life = "1000 h" }'
    )
    (tmp_path / "lives.csv").write_text(text)
    assert (
        runout("verdict", path, "--study", "s", "--data", tmp_path / "lives.csv", "--json", *options).json["verdict"]
        == verdict
    )
