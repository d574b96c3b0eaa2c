import os
from pathlib import Path

import pytest


def recordings():
    """The folder of public recordings from real machines. Without it, the test is skipped."""
    folder = Path(os.environ.get("RUNOUT_RECORDINGS") or Path(__file__).parents[3] / "shared" / "recordings")
    if not folder.is_dir():
        test = os.environ["PYTEST_CURRENT_TEST"].split("::")[-1].removesuffix(" (call)")
        pytest.skip(f"{test} needs the public recordings; name their folder in RUNOUT_RECORDINGS")
    return folder
