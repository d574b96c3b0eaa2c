"""A small fatigue test, written as each tester's program would write it. Shares no code with the reader."""

import codecs
import io
import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from nptdms import ChannelObject, TdmsWriter

BEGINS = datetime(2027, 3, 14, 9, 30, tzinfo=UTC)
STEP = 0.25


class Point(NamedTuple):
    """One sample of the test."""

    seconds: float
    cycle: int
    position: float
    load: float


@dataclass(frozen=True)
class Log:
    """A file's bytes, and what a reader must find in them."""

    data: bytes
    format: str
    columns: list[tuple[str, str]]
    """Names and units."""
    load: str
    """The name of the column that holds the load."""
    starts_at: float | None = 0.0
    """The seconds of the first row. None if the log has no time."""


def points(count):
    """Four a cycle. The first is all whole numbers, so that it does not show the decimal mark."""
    return [
        Point(n * STEP, 1 + n // 4, round(0.5 * math.sin(n), 4), round(10 + 5 * math.sin(n * 1.1), 3))
        for n in range(count)
    ]


def line(cells, separator=",", mark=".", end="\r\n"):
    spelled = [cell if isinstance(cell, str) else f"{cell:.10g}".replace(".", mark) for cell in cells]
    return separator.join(spelled) + end


def quoted(cells):
    return [f'"{cell}"' for cell in cells]


def wavematrix_tracking(rows):
    headings = [
        "Total Time (s)",
        "Cycle Elapsed Time (s)",
        "Total Cycles",
        "Elapsed Cycles",
        "Step",
        "Total Cycle Count(8800 (0,3) Waveform)",
        "Position(8800 (0,3):Position) (mm)",
        "Load(8800 (0,3):Load) (kN)",
    ]
    text = line([*quoted(headings), ""])
    text += "".join(line([p.seconds, p.seconds % 1, p.cycle, p.cycle, 2, p.cycle, *p[2:], ""]) for p in rows)
    columns = [("Total Time", "s"), ("Cycle Elapsed Time", "s"), *((heading, "") for heading in headings[2:6])]
    columns += [("Position(8800 (0,3):Position)", "mm"), ("Load(8800 (0,3):Load)", "kN")]
    return Log(text.encode(), "wavematrix", columns, "Load")


def wavematrix_trends_in_german(rows):
    columns = [
        ("Gesamtzyklen", ""),
        ("PC:Zyklusstartzeit", "s"),
        ("Kraft:Maximum", "N"),
        ("Temperatur:Mittel", "\u02daC"),
    ]
    headings = [f"{name} ({unit})" if unit else name for name, unit in columns]
    text = line([*quoted(headings), ""], ";")
    text += "".join(line([p.cycle, p.seconds, p.load, 37, ""], ";", ",") for p in rows)
    return Log(text.encode("utf-8-sig"), "wavematrix", columns, "Kraft:Maximum")


def mts_block(names, units, rows, mark=","):
    text = "\r\nAdquisición cíclica\t\t\t\t\t\tTiempo:\t20,06\tSec\t13/12/2021 10:22:42\r\n"
    text += f"Parado en: \t100\tcycle\t\t\tParado para: \t2\tsegments\r\nPuntos: \t{len(rows)}\r\n"
    return text + line(names, "\t") + line(units, "\t") + "".join(line(row, "\t", mark) for row in rows)


MTS_OPENING = (
    "MTS793|MPT|ESP|1|2|,|/|:|34|1|1|A\r\n"
    "\r\n"
    "Operator Information\t\t\t\t\t\tTime:\t1,5\ts\t13/12/2021 10:20:00\r\n"
    "Operator :\tAna\r\n"
    "Unit of length\tmm\r\n"
    "Diameter :\t98,7\r\n"
    "Operator Information End\r\n"
)


def mts(rows):
    columns = [("Tiempo", "Sec"), ("Axial Recuento", "segments"), ("Posición", "mm"), ("Axial Fuerza", "kgf")]
    names, units = zip(*columns, strict=True)
    blocks = [mts_block(names, units, rows[first : first + 5]) for first in range(0, len(rows), 5)]
    return Log((MTS_OPENING + "".join(blocks)).encode("cp1252"), "mts793", columns, "Axial Fuerza")


def wintest(rows):
    text = "C:\\Data\\stent 4 03142027 093000_tdf.CSV\0\r\n\r\n\r\n"
    text += line([*quoted(["Elapsed Time ", "Disp     ", "Load 3   "]), ""]) + line([*quoted(["Sec ", "mm", "g "]), ""])
    text += "".join(f"{p.seconds:10.4f},{p.position:10.4f},{p.load:10.3f},\r\n" for p in rows)
    return Log(text.encode(), "wintest", [("Elapsed Time", "Sec"), ("Disp", "mm"), ("Load 3", "g")], "Load 3")


def wintest_with_settings(rows):
    text = "C:\\WinTest\\TestData\\stent 4_std.CSV\r\n\r\nCreated ,03/14/2027,09:30:00\r\n\r\n"
    text += "Channels\r\nDisp,Load,\r\nUnits\r\nmm,N,\r\n\r\nScan Time,Scan Points,Scans,\r\n1.0,4,500,\r\n\r\n"
    columns = [("Points", ""), ("Elapsed Time", "Sec"), ("Scan Time", "Sec"), ("Disp", "mm"), ("Load", "N")]
    header = "".join(line([*quoted(cells), ""]) for cells in zip(*columns, strict=True))
    for n, p in enumerate(rows):
        text += ("\r\n" + header if n % 4 == 0 else "") + line([n % 4 + 1, p.seconds, p.seconds % 1, *p[2:], ""])
    return Log(text.encode(), "wintest", columns, "Load")


def benchlink(rows, separator=",", begins=BEGINS):
    settings = [
        ["Name:", "Data INSTR 1"],
        ["Owner:", "Lab"],
        ["Comments:", ""],
        ["Acquisition Date:", f"{begins:%d/%m/%Y %H:%M:%S}"],
        ["&Instrument:", "34970A", "Address:", "ASRL1::INSTR", "Modules:", 1, "Slot1:", "34901A"],
        ["Total Channels:", 2],
        ["Channel", "Name", "Function", "Range", "Gain", "Offset", "Label"],
        [101, "", "Temp (Type K)", "None", 1, 0, "C"],
        [102, "load", "DC Voltage", "Auto", 1, 0, "VDC"],
        ["Scan  Control:", "Start Action:", "Immediately", "Stop Action:", "User Terminated"],
    ]
    text = "".join(line(cells, separator, end="\n") for cells in settings)
    text += line(["Scan", "Time", "101 (C)", "Alarm 101", "102 <load> (VDC)", "Alarm 102"], separator)
    for n, p in enumerate(rows, 1):
        at = begins + timedelta(seconds=p.seconds)
        stamp = f"{at.day}/{at:%m/%Y %H:%M:%S}:{at.microsecond // 1000:03}"
        text += line([n, stamp, 37.5, 0, p.load, 0], separator)
    columns = [("Scan", ""), ("Time", ""), ("101", "C"), ("Alarm 101", ""), ("102 <load>", "VDC"), ("Alarm 102", "")]
    return Log(codecs.BOM_UTF16_LE + text.encode("utf-16-le"), "benchlink", columns, "102 <load>", begins.timestamp())


def hobo(rows):
    serial = " (LGR S/N: 1234, SEN S/N: 1234)"
    text = '"Plot Title: Chamber 2"\r\n'
    text += line(quoted(["#", "Date Time, GMT-08:00", f"Temp, °F{serial}", f"Stopped{serial}"]))
    for n, p in enumerate(rows, 1):
        local = BEGINS + timedelta(hours=-8, seconds=p.seconds)
        text += line([n, f"{local:%m/%d/%y %I:%M:%S.%f} AM", p.load, "Logged" if n % 7 == 1 else ""])
    columns = [("#", ""), ("Date Time", ""), ("Temp", "°F"), ("Stopped", "")]
    return Log(text.encode("utf-8-sig"), "hobo", columns, "Temp", BEGINS.timestamp())


def lvm(rows, x_column=False, counts_from_zero=False):
    """A header for each segment of five rows, whose first row has a comment."""
    text = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t,\nMulti_Headings\tYes\n"
    text += f"X_Columns\t{'One' if x_column else 'No'}\nDate\t2027/03/14\nTime\t09:29:00\n***End_of_Header***\t\n"
    for first in range(0, len(rows), 5):
        segment = rows[first : first + 5]
        zero = segment[0].seconds if counts_from_zero else 0
        began = f"{BEGINS + timedelta(seconds=segment[0].seconds):%H:%M:%S,%f}"
        tags = {"Samples": 5, "Date": "2027/03/14", "Time": began, "X_Dimension": "Time", "Delta_X": STEP}
        text += "\t\nChannels\t2\t\t\nY_Unit_Label\tmm\tNewtons\t\n"
        for tag, value in (tags | {"X0": segment[0].seconds - zero}).items():
            text += line([tag, value, value, ""], "\t", ",", "\n")
        text += "***End_of_Header***\t\t\t\nX_Value\tStroke\tForce (Trigger)\tComment\n"
        for p in segment:
            comment = ["2,5 turns"] if p is segment[0] else []
            text += line([p.seconds - zero if x_column else "", p.position, p.load, *comment], "\t", ",", "\n")
    columns = [("X_Value", ""), ("Stroke", "mm"), ("Force (Trigger)", "Newtons"), ("Comment", "")]
    return Log(text.encode(), "lvm", columns, "Force (Trigger)")


def tdms_segments(segments):
    """Each segment is a list of (group, channel, values, properties)."""
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for segment in segments:
            writer.write_segment([ChannelObject(g, name, np.array(values), more) for g, name, values, more in segment])
    return file.getvalue()


def tdms(rows, a_segment_a_channel=False):
    waveform = {"wf_increment": STEP, "wf_start_time": np.datetime64(BEGINS.replace(tzinfo=None), "us")}
    segments = []
    for first in range(0, len(rows), 5):
        _, cycles, positions, loads = zip(*rows[first : first + 5], strict=True)
        channels = [
            ("Test", "Cycle", cycles, waveform),
            ("Test", "Stroke", positions, waveform | {"unit_string": "mm"}),
            ("Test", "Load", loads, waveform | {"unit_string": "N"}),
        ]
        segments += [[channel] for channel in channels] if a_segment_a_channel else [channels]
    columns = [("Cycle", ""), ("Stroke", "mm"), ("Load", "N")]
    return Log(tdms_segments(segments), "tdms", columns, "Load", BEGINS.timestamp())


def table_with_empty_columns(rows):
    names = ["Machine_Time", "Machine_N_cycles", "Machine_Load", "Crack_length", "Specimen_name"]
    text = line(names, end="\n")
    for n, p in enumerate(rows):
        text += line(["", p.cycle, p.load, 1.5 if n > 8 else "", "" if n else "F-01"], end="\n")
    return Log(text.encode(), "table", [(name, "") for name in names], "Machine_Load", None)


def peak_table(rows):
    text = line(["Lab", "Cycle", "Max Stress Mpa", "Min Stress Mpa", "Time Max Stress Sec"])
    text += "".join(line(["North", p.cycle, p.load, ".", p.seconds]) for p in rows)
    columns = [("Lab", ""), ("Cycle", ""), ("Max Stress", "Mpa"), ("Min Stress", "Mpa"), ("Time Max Stress", "Sec")]
    return Log(text.encode(), "table", columns, "Max Stress")


def table_without_headings(rows, separator=";", mark=","):
    text = "".join(line(p, separator, mark) for p in rows)
    return Log(text.encode(), "table", [(name, "") for name in "1234"], "4", None)


def table_with_title_and_units(rows, encoding="utf-16-be", end="\r"):
    text = line(["Stent 4 \u0a41\u0d00\u0a00"], end=end)  # In UTF-16, these letters hold the bytes of line ends.
    text += "".join(line(cells, "\t", end=end) for cells in (["Operator", "Ana"], ["Frequency", 1, "Hz"], []))
    text += line(["Date", "Time", "Load"], "\t", end=end) + line(["", "", "(N)"], "\t", end=end)
    for p in rows:
        at = BEGINS + timedelta(seconds=p.seconds)
        text += line([f"{at:%d.%m.%Y}", f"{at:%H:%M:%S,%f}", p.load], "\t", ",", end)
    return Log(text.encode(encoding), "table", [("Date", ""), ("Time", ""), ("Load", "N")], "Load", BEGINS.timestamp())


def table_in_columns_of_spaces(rows):
    text = "  time (ms)   load (N)\n" + "".join(f"{p.seconds * 1000:11.0f} {p.load:10.3f} \n" for p in rows)
    return Log(text.encode(), "table", [("time", "ms"), ("load", "N")], "load")


LAYOUTS = {
    "wavematrix tracking": wavematrix_tracking,
    "wavematrix trends in German": wavematrix_trends_in_german,
    "mts": mts,
    "wintest": wintest,
    "wintest with settings": wintest_with_settings,
    "benchlink": benchlink,
    "benchlink with tabs": lambda rows: benchlink(rows, "\t"),
    "hobo": hobo,
    "lvm": lvm,
    "lvm with an x column": lambda rows: lvm(rows, x_column=True),
    "lvm whose segments count from zero": lambda rows: lvm(rows, counts_from_zero=True),
    "lvm whose x column counts from zero": lambda rows: lvm(rows, x_column=True, counts_from_zero=True),
    "tdms": tdms,
    "tdms with a segment a channel": lambda rows: tdms(rows, a_segment_a_channel=True),
    "table with empty columns": table_with_empty_columns,
    "peak table": peak_table,
    "table without headings": table_without_headings,
    "table with title and units": table_with_title_and_units,
    "table in UTF-32": lambda rows: table_with_title_and_units(rows, "utf-32", "\r\n"),
    "table in columns of spaces": table_in_columns_of_spaces,
}
