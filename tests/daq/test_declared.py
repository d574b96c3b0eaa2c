"""Entries and the status are declared, so a mistake shows before the code runs."""

import subprocess
import sys

import pytest

from daq.ledger.entries.specimens import SpecimenMounted
from daq.ledger.entry import BODIES
from daq.studies.record.folding import _FOLDS
from tests.support.manual import ROOT

MISTYPED = """
from daq.ledger.entries.specimens import SpecimenWithdrawn
from daq.ledger.entry import Entry

def name(entry: Entry[SpecimenWithdrawn]) -> str:
    return entry.body.specimen_name

SpecimenWithdrawn(specimen=7)
"""


def test_every_kind_of_entry_says_what_it_does_to_the_record():
    assert {body for bodies in BODIES.values() for body in bodies} == set(_FOLDS)


def test_a_stored_entry_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="after_frame"):
        SpecimenMounted.from_json({"specimen": "S1", "study": "a", "bench": "b", "position": "1", "unit": "h"})


def test_a_mistyped_field_fails_mypy(tmp_path):
    (tmp_path / "mistyped.py").write_text(MISTYPED)
    command = [sys.executable, "-m", "mypy", tmp_path / "mistyped.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert 'has no attribute "specimen_name"' in said
    assert 'Argument "specimen" to "SpecimenWithdrawn" has incompatible type "int"' in said
