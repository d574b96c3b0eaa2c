import pytest

from tests.support.control.rig import Rig


@pytest.fixture
def rig_of(tmp_path):
    rigs = []

    def make(plant, keys="", tables=""):
        folder = tmp_path / str(len(rigs))
        folder.mkdir()
        rigs.append(Rig(folder, plant, keys, tables))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.kill_service()
