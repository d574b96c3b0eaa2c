"""Random life tables in random dialects. Each gives its own lives, or is refused: never other lives."""

import csv
import io
import random

import openpyxl
import pytest

from config.errors import BadInput
from config.tables.lives import read_life_table

LANGUAGES = {
    "cp1252": {
        "cycles": [("Cycles", 1), ("Cycles to failure", 1), ("Life (cycles)", 1), ("Cycles (thousands)", 1000)],
        "h": [("Hours", 1), ("Life [h]", 1), ("Time (min)", 1 / 60), ("Duration (days)", 24)],
        "status": [
            *(("Status", "failed", "survived"), ("Result", "Fracture", "No fracture"), ("F/S", "F", "S")),
            *(("Runout", "", "x"), ("Failed", "yes", "no"), ("Censored", "0", "1"), ("Outcome", "fail", "")),
        ],
        "others": ["Specimen", "Qty", "Frequency (Hz)", "Remarks"],
    },
    "latin-1": {
        "cycles": [("Zyklen", 1), ("Lastwechsel", 1), ("Zyklen [Mio.]", 1e6)],
        "h": [("Laufzeit in h", 1), ("Dauer (Tage)", 24)],
        "status": [("Ergebnis", "Bruch", "Durchläufer"), ("Ausfall", "ja", "nein"), ("Durchläufer", "", "X")],
        "others": ["Prüfling", "Anzahl", "Frequenz", "Bemerkung"],
    },
    "gb18030": {
        "cycles": [("循环次数", 1), ("寿命(万次)", 1e4)],
        "h": [("时间(小时)", 1), ("寿命\uff08天\uff09", 24)],
        "status": [("试验结果", "断裂", "未断裂"), ("是否失效", "是", "否")],
        "others": ["试样编号", "数量", "频率", "备注"],
    },
}


def written(number, mark, has_thousands):
    text = f"{number:,.3f}" if has_thousands else f"{number:.3f}"
    text = text.rstrip("0").rstrip(".")
    return text if mark == "." else text.translate(str.maketrans(".,", ",."))


def random_table(chance, words, kind, spell):
    """Its rows, and the lives that they stand for."""
    heading, size = chance.choice(words[kind])
    is_whole = (kind, size) == ("cycles", 1) or chance.random() < 0.5
    numbers = [round(10 ** chance.uniform(1, 6.5), 0 if is_whole else 3) for _ in range(chance.randint(1, 8))]
    failed = [chance.random() < 0.6 for _ in numbers]
    counts = [chance.choice([1, 1, 2, 29]) for _ in numbers]
    status, if_failed, if_survived = chance.choice(words["status"])
    specimen, count, frequency, remarks = words["others"]
    columns = {
        heading: [spell(each) for each in numbers],
        status: [if_failed if each else if_survived for each in failed],
    }
    if chance.random() < 0.15:
        cells = zip(columns[heading], failed, strict=True)
        columns = {heading: [cell if has_failed else f">{cell}" for cell, has_failed in cells]}
    optional = {
        specimen: [f"S-{number}" for number, _ in enumerate(numbers)],
        count: counts,
        frequency: [30] * len(numbers),
        remarks: [chance.choice(["", "see photo; page 2", "grip, upper"]) for _ in numbers],
    }
    columns |= {name: cells for name, cells in optional.items() if chance.random() < 0.4}
    order = chance.sample(list(columns), len(columns))
    rows = [order, *map(list, zip(*(columns[name] for name in order), strict=True))]
    above = chance.choice([[], [["Study 12"], []], [["Report", "2027"]]])
    below = chance.choice([[], [[], ["All were tested in saline at body temperature"]], [[]]])
    counts = counts if count in columns else [1] * len(numbers)
    return [*above, *rows, *below], ([each * size for each in numbers], failed, counts)


def save_at_random(chance, kind, folder):
    code_page = chance.choice(list(LANGUAGES))
    if chance.random() < 0.1:
        rows, truth = random_table(chance, LANGUAGES[code_page], kind, float)
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder / "lives.xlsx")
        return folder / "lives.xlsx", truth
    separator, mark = chance.choice([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (";", "."), ("|", ".")])
    has_thousands = chance.random() < 0.5
    rows, truth = random_table(chance, LANGUAGES[code_page], kind, lambda each: written(each, mark, has_thousands))
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=chance.choice(["\n", "\r\n", "\r"])).writerows(rows)
    (folder / "lives.csv").write_bytes(text.getvalue().encode(chance.choice([code_page, "utf-8-sig", "utf-16"])))
    return folder / "lives.csv", truth


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_no_dialect_gives_other_lives(tmp_path, first_seed):
    refused = 0
    for seed in range(first_seed, first_seed + 1000):
        chance = random.Random(seed)
        kind = chance.choice(["cycles", "h"])
        path, (times, failed, counts) = save_at_random(chance, kind, tmp_path)
        try:
            table = read_life_table(path, kind=kind)
        except BadInput:
            refused += 1
            continue
        assert (table.time, table.failed, table.count) == (pytest.approx(times), failed, counts), seed
    assert refused < 200
