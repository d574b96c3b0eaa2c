import csv
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from config.tables.curves import read_curve
from simulators import pump
from tests.support.lab import Lab
from tests.support.stations import PUMP, fatigue

TEXT = fatigue(positions=2, interval="1 s") + PUMP
HEADER = ["time", "rig.cycles", "rig.amplitude", "rig.load1", "rig.load2"]
BEGINS = datetime(2027, 3, 14, 12, 59, tzinfo=UTC)


def rows(spell=datetime.isoformat, number=str, begins=BEGINS):
    """The first specimen breaks 100 s in, and one reading of the second is bad."""
    return [
        [
            spell(begins + timedelta(seconds=n)),
            str(500 + 10 * n),
            number(1.0),
            number(10.5 if n < 100 else 5.25),
            "" if n == 50 else number(12.5),
        ]
        for n in range(120)
    ]


@pytest.fixture
def replay(station_file, runout, tmp_path):
    def run(table, *options, header=HEADER, separator=",", encoding="utf-8", above=""):
        with (tmp_path / "run.csv").open("w", encoding=encoding, newline="") as file:
            file.write(above)
            csv.writer(file, delimiter=separator).writerows([header, *table])
        return runout("replay", station_file(TEXT), tmp_path / "run.csv", "--json", *options)

    return run


def gist(result):
    findings = [(f["time"], f["bench"], f["position"], f["kind"], f["criterion"]) for f in result.json["findings"]]
    return findings, [
        (e["bench"], e["position"], e["credited"], e["unobserved"], e["unit"]) for e in result.json["exposure"]
    ]


def expected(time="2027-03-14T13:00:40.000000Z"):
    exposure = [("tester", "1", 990, 0, "cycles"), ("tester", "2", 1190, 0, "cycles"), ("pump", "1", 0, 0, "h")]
    return [(time, "tester", "1", "failure", "load_drop")], exposure


def test_a_table_is_judged_and_no_store_is_touched(replay, tmp_path):
    assert gist(replay(rows())) == expected()
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%y %H:%M:%S.000",
        "%m/%d/%Y %I:%M:%S %p",
        "%Y/%m/%d %H:%M:%S",
        "%d-%b-%Y %H:%M:%S",
        "%B %d, %Y %H:%M:%S UTC",
        "%Y年%m月%d日 %H:%M:%S",
        "%Y%m%dT%H%M%SZ",
    ],
)
def test_spellings_of_the_date(replay, spelling):
    assert gist(replay(rows(lambda moment: moment.strftime(spelling)))) == expected()


@pytest.mark.parametrize(
    ("heading", "spell", "time"),
    [
        ("time", lambda m: f"{m.timestamp():.0f}", "2027-03-14T13:00:40.000000Z"),
        ("Timestamp", lambda m: f"{m.timestamp() * 1000:.0f}", "2027-03-14T13:00:40.000000Z"),
        ("Time [s]", lambda m: str((m - BEGINS).seconds), "1970-01-01T00:01:40.000000Z"),
        ("Elapsed time", lambda m: str(m - BEGINS), "1970-01-01T00:01:40.000000Z"),
    ],
)
def test_times_as_numbers(replay, heading, spell, time):
    assert gist(replay(rows(spell), header=[heading, *HEADER[1:]])) == expected(time)


@pytest.mark.parametrize(("encoding", "separator"), [("cp1252", ";"), ("utf-16", "\t"), ("utf-8-sig", "|")])
def test_as_a_german_logger_saves_it(replay, encoding, separator):
    local = rows(
        lambda m: m.astimezone(ZoneInfo("Europe/Berlin")).strftime("%d.%m.%Y %H:%M:%S"),
        lambda v: str(v).replace(".", ","),
    )
    table = [[*row[0].split(), *row[1:], "geprüft"] for row in local]
    table[50][5] = "#N/V"
    header = ["Datum", "Zeit", "Cycles", "Amplitude (mm)", "Load 1", "load2 [N]", "Bemerkung"]
    options = {"header": header, "separator": separator, "encoding": encoding, "above": "Prüfstand 2\r\n\r\n"}
    assert gist(replay([*table, [], [""] * 7], "--timezone", "Europe/Berlin", **options)) == expected()


def test_a_column_in_another_unit_is_converted(replay):
    table = [[row[0], row[1], "1000", *row[3:]] for row in rows()]
    assert gist(replay(table, header=[*HEADER[:2], "rig.amplitude (um)", *HEADER[3:]])) == expected()


def test_the_end_of_summer_time(replay):
    begins = datetime(2027, 10, 31, 0, 59, tzinfo=UTC)
    table = rows(lambda m: m.astimezone(ZoneInfo("Europe/Berlin")).strftime("%Y-%m-%d %H:%M:%S"), begins=begins)
    assert "row 62, column time" in replay(table).err
    assert gist(replay(table, "--timezone", "Europe/Berlin")) == expected("2027-10-31T01:00:40.000000Z")


def test_a_spreadsheet(station_file, runout, tmp_path):
    keeper = openpyxl.Workbook()
    for row in (["Run 7"], HEADER, *rows(lambda moment: moment.replace(tzinfo=None), float)):
        keeper.active.append(row)
    keeper.save(tmp_path / "run.xlsx")
    assert gist(runout("replay", station_file(TEXT), tmp_path / "run.xlsx", "--json")) == expected()


def test_a_date_that_could_be_either_is_not_guessed(replay):
    table = rows(lambda moment: moment.strftime("03/04/2027 %H:%M:%S"))
    refused = replay(table)
    assert (refused.code, "row 2, column time" in refused.err, "--dates dmy or mdy" in refused.err) == (2, True, True)
    assert gist(replay(table, "--dates", "dmy")) == expected("2027-04-03T13:00:40.000000Z")


@pytest.mark.parametrize(
    ("edit", "header", "message"),
    [
        ({3: "about 10"}, HEADER, "row 32, column rig.load1: 'about 10' is not a number"),
        ({0: "noon"}, HEADER, "row 32, column time: 'noon' is not a time"),
        ({0: ""}, HEADER, "row 32, column time: '' is not a time"),
        ({}, [*HEADER[:4], "other"], "bench tester needs a column headed rig.load2"),
        ({}, [*HEADER[:4], "load1"], "two columns hold rig.load1"),
        ({}, [*HEADER[:4], "load2 (mm)"], "'mm' cannot be converted to N"),
        ({}, ["t", *HEADER[1:]], "it needs a 'time' column"),
        ({}, HEADER[:4], "more cells than the header"),
    ],
)
def test_refusals(replay, edit, header, message):
    table = rows()
    for at, cell in edit.items():
        table[30][at] = cell
    result = replay(table, header=header)
    assert (result.code, message in result.err) == (2, True), result.err


def test_a_run_replayed_from_its_export_gives_what_it_gave_live(station, runout, tmp_path):
    lab, path = (
        Lab(station(TEXT + '[rules.fast]\nchannel = "loop.speed"\nabove = "2010 rpm"')),
        tmp_path / "station.toml",
    )
    lab.mount(1, 2)
    lab.act("mount", "motor", "pump", None, "P1")
    for second in range(600):
        lab.seconds += 100 * (second == 300)
        lab.cycle(
            1, None if 100 < second < 130 else 10 - (second > 450) * 4, 12, amplitude=0.8 if 200 < second < 240 else 1
        )
        lab.seconds -= 1
        lab.pump(1, head=100 - second / 70, speed=2020 if 20 < second < 60 else 2000, flow=9 if 80 < second < 99 else 4)
    live = lab.judge()
    runout("export", path, "--output", tmp_path / "export.csv")
    replayed = runout("replay", path, tmp_path / "export.csv", "--json").json
    keys = ("time", "bench", "position", "kind", "criterion", "message", "last_good", "first_bad")
    ours, theirs = (sorted(str([f[key] for key in keys[:6]]) for f in each["findings"]) for each in (replayed, live))
    assert (ours, len(ours) >= 6) == (theirs, True)
    assert [e["credited"] for e in replayed["exposure"]] == pytest.approx(
        [lab.exposure(name)[0] for name in ("S1", "S2", "P1")]
    )
    assert "load fell 40%" in runout("replay", path, tmp_path / "export.csv").out


def test_a_reference_curve_from_a_sweep(station_file, runout, tmp_path):
    loop, table = pump.PumpLoop("x"), [["time", "pt1", "pt2 (mmHg)", "flow (L/min)", "speed", "current"]]
    for second in range(280):
        loop.speed, loop.opening = (1800, 2400)[second // 140], 0.2 + second // 20 % 7 / 9
        point, noise = loop.operating_point(0), loop.noise(second).gauss
        table.append(
            [
                second,
                noise(5, 0.2),
                noise(5 + point.head, 0.3),
                noise(point.flow, 0.015),
                noise(loop.speed, 2),
                pump.current(point.flow, loop.speed),
            ]
        )
    (tmp_path / "sweep.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in table))
    path = station_file(PUMP.replace('reference_curve = "curve.csv"', ""))
    command = ("curve", path, tmp_path / "sweep.csv", "--bench", "pump", "--output", tmp_path / "new.csv")
    assert runout(*command).out.startswith("Wrote 14 points at 1800, 2400 rpm")
    for speed, flow, head, current in read_curve(tmp_path / "new.csv").rows:
        assert (head, current) == (
            pytest.approx(pump.head(flow, speed), abs=0.4),
            pytest.approx(pump.current(flow, speed), abs=0.002),
        )
    assert runout(*command).code == 2


def test_a_sweep_with_an_empty_column_names_it(station_file, runout, tmp_path):
    (tmp_path / "sweep.csv").write_text("time\uff08s\uff09,pt1,pt2,flow,speed,current\n0,5,14,,2000,0.5\n")
    result = runout("curve", station_file(PUMP), tmp_path / "sweep.csv", "--bench", "pump")
    assert (result.code, "no good reading of loop.flow" in result.err) == (2, True), result.err


@pytest.mark.parametrize(("unit", "seconds"), [("hr", 3600), ("msec", 0.001), ("Minuten", 60), ("days", 86400)])
def test_any_spelling_of_a_unit_of_time(replay, unit, seconds):
    table = rows(lambda moment: repr((moment - BEGINS).seconds / seconds))
    assert gist(replay(table, header=[f"Time ({unit})", *HEADER[1:]])) == expected("1970-01-01T00:01:40.000000Z")


def test_one_that_is_not_known_is_not_taken_for_seconds(replay):
    table = rows(lambda moment: str((moment - BEGINS).seconds))
    assert "'ticks' is not a known unit of time" in replay(table, header=["Time (ticks)", *HEADER[1:]]).err


def test_a_clock_that_passes_midnight_with_a_row_of_units_and_a_note(replay):
    table = rows(lambda moment: moment.strftime("%H:%M:%S"), begins=BEGINS.replace(hour=23))
    table = [["hh:mm:ss", "-", "mm", "N", "N"], *table, [], ["Stopped by the operator"]]
    result = replay(table, header=["Uhrzeit", *HEADER[1:]])
    assert gist(result) == expected("1970-01-02T00:00:40.000000Z")
    assert result.json["table"]["notes"] == ["Row 124 was taken for a note under the table: 'Stopped by the operator'."]


def test_a_spreadsheets_durations(station_file, runout, tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, *rows(lambda moment: moment - BEGINS + timedelta(hours=23, minutes=59), float)):
        book.active.append(row)
    book.save(tmp_path / "run.xlsx")
    result = runout("replay", station_file(TEXT), tmp_path / "run.xlsx", "--json")
    assert gist(result) == expected("1970-01-02T00:00:40.000000Z")
