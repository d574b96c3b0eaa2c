"""Notes and totals under a table. A row that could be data is never taken for one."""

import re
from collections.abc import Sequence

from config.tables.header import as_text, looks_like_a_number
from config.tables.sources.source import UNSAVED_FORMULA, TableLine
from config.tables.vocabulary import Vocabulary, plain

_MARKED = re.compile(
    r"(?i)[*#\u2020]+\s*[^\W\d]{2}|(notes?|remarks?|comments?|anmerkung|bemerkung|hinweis)\b|注|备注|说明"
)
_TOTALS = {
    *("total", "totals", "sum", "count", "mean", "average", "avg", "median", "min", "max", "minimum", "maximum"),
    *("sd", "std", "stdev", "stddev", "standarddeviation", "summe", "gesamt", "mittelwert", "standardabweichung"),
    *("overall", "target", "gesamtergebnis", "ergebnis", "合计", "总计", "平均", "平均值", "标准差"),
}
_WORDS_IN_A_SENTENCE = 5


def first_footnote(lines: Sequence[TableLine], vocabulary: Vocabulary) -> int:
    """The index from which all of these are notes. They are the last lines of a table."""
    first = len(lines)
    is_unexplained = False
    for at in range(len(lines) - 1, 0, -1):
        line = lines[at]
        is_after_a_gap = line.number > lines[at - 1].number + 1
        if not is_plainly_a_note(line, vocabulary):
            if not _has_no_data(line, vocabulary):
                break
            is_unexplained = not is_after_a_gap
        elif is_after_a_gap or _is_marked(line):
            is_unexplained = False
        if not is_unexplained:
            first = at
    return first


def is_plainly_a_note(line: TableLine, vocabulary: Vocabulary) -> bool:
    """Whatever stands above it."""
    first, *others = _texts(line)
    if any(map(vocabulary.is_word, others)):
        return False
    if _is_a_label(first) and vocabulary.has_numbers:
        return True
    if looks_like_a_number(first) or any(_is_a_bare_number(each) for each in others):
        return False
    if _is_marked(line):
        return True
    words = first.split()
    has_a_status = any(len(word) > 1 and vocabulary.is_word(word) for word in words)
    may_tell_of_a_specimen = has_a_status and re.search(r"\d", first) is not None
    return len(words) >= _WORDS_IN_A_SENTENCE and not may_tell_of_a_specimen


def _is_a_label(text: str) -> bool:
    """Of a setting or a total."""
    name = plain(text)
    return text.endswith((":", "\uff1a")) or name in _TOTALS or name.endswith(("total", "summe", "合计"))


def _is_marked(line: TableLine) -> bool:
    return _MARKED.match(_texts(line)[0]) is not None


def _has_no_data(line: TableLine, vocabulary: Vocabulary) -> bool:
    """Such a line is a note if a gap or a mark parts it from the table."""
    texts = _texts(line)
    if UNSAVED_FORMULA in texts:
        return False
    return vocabulary.has_numbers and not any(looks_like_a_number(each) or vocabulary.is_word(each) for each in texts)


def _is_a_bare_number(text: str) -> bool:
    """A comma in a sentence makes cells that may begin with a number."""
    return looks_like_a_number(text) and len(text.split()) < 3


def _texts(line: TableLine) -> list[str]:
    """A merged cell gives its text once."""
    return list(dict.fromkeys(as_text(cell) for cell in line.cells if cell != ""))


def described(notes: Sequence[TableLine]) -> list[str]:
    if not notes:
        return []
    rows = f"Row {notes[0].number} was" if len(notes) == 1 else f"Rows {notes[0].number} to {notes[-1].number} were"
    return [f"{rows} taken for a note under the table: {_texts(notes[0])[0][:60]!r}."]
