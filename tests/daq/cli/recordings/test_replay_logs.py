"""Replaying and probing a tester's own log, and recordings that end in doubt."""

import pytest

from config.loader import load_station
from tests.support.followed import FORCE, HEADER, FollowedLab, logged_station, rows
from tests.support.stations import fatigue


def test_a_testers_log_and_its_export_give_what_the_service_found(station_file, runout, tmp_path):
    path = station_file(logged_station(FORCE + 'target_frequency = "10 Hz"'))
    lab = FollowedLab(load_station(path))
    lab.mount(1)
    lab.feed(HEADER + rows(range(1, 600)))
    lab.fall_silent()
    lab.feed(rows(range(1000, 9001, 1000)) + rows([9001], reach=3))
    lab.fall_silent()
    assert (lab.findings(), lab.interval()) == ([("failure", "runaway", "1")], (9000, 9001))
    assert runout("export", path, "--output", tmp_path / "export.csv").code == 0
    for file in (lab.folder / "a.csv", tmp_path / "export.csv"):
        result = runout("replay", path, file, "--json").json
        (finding,) = result["findings"]
        assert (finding["criterion"], finding["first_bad"]["cycle"]) == ("runaway", 9001)
        assert result["exposure"][0]["credited"] == lab.exposure("S1")[0] == 9000


@pytest.mark.parametrize("standing", [0, 600], ids=["the file ends", "the tester stands"])
def test_a_recording_that_ends_just_after_a_drop_is_a_stop(station_file, runout, tmp_path, standing):
    lines = [f"{second},{10 * second},1,{10 if second < 90 else 0.02}" for second in range(92)]
    lines += [f"{92 + second},910,1,0.02" for second in range(standing)]
    (tmp_path / "run.csv").write_text("\n".join(["time (s),cycles,amplitude,load1", *lines]))
    path = station_file(fatigue(positions=1, interval="1 s"))
    (finding,) = runout("replay", path, tmp_path / "run.csv", "--json").json["findings"]
    assert (finding["kind"], finding["last_good"]["cycle"], finding["first_bad"]["cycle"]) == ("stop", 890, 900)


def test_a_probe_says_when_a_bench_would_judge_one_point_of_a_wave(station_file, runout, tmp_path):
    path = station_file(logged_station(FORCE))
    (tmp_path / "tester").mkdir()
    (tmp_path / "tester" / "a.csv").write_text(HEADER + rows([n // 20 for n in range(400)]))
    result = runout("probe", path)
    assert (result.code, "rig.load: the log has about 20 rows a cycle" in result.out) == (1, True)
