import pytest
from scipy import stats

from tests.support.strain_life import basquin, best_and_bound, pilot

PLANS = ["--plan", "10@1.0,10@0.75,10@0.5,10@0.25", "--plan", "5 at 0.8%, 5x0.6, 10@0.4, 10@0.25"]


@pytest.fixture
def table(tmp_path):
    rows = [
        f"{t:.0f},{'fracture' if f else 'runout'},{s},{'ab'[n % 2]}\n"
        for n, (t, f, s) in enumerate(zip(*pilot(), strict=True))
    ]
    (path := tmp_path / "pilot.csv").write_text("cycles,status,strain,lot\n" + "".join(rows))
    return path


def test_the_strength_and_the_models_side_by_side(runout, table):
    found = runout(
        "fit",
        table,
        "--relation",
        "inverse-power",
        "--distribution",
        "lognormal",
        "--life",
        6e8,
        "--json",
        "--bound",
        "likelihood",
    ).json
    ours = found["log_likelihood"], found["strength"]["estimate"], found["strength"]["lower"]
    assert ours == pytest.approx(best_and_bound(basquin, stats.norm, *pilot()), rel=2e-5)
    assert (list(found["parameters"]), found["strength"]["method"]) == (["intercept", "slope", "sigma"], "likelihood")
    assert [each["relation"] for each in found["comparison"]] == ["inverse-power", "coffin-manson", "fatigue-limit"]


def test_the_table_and_the_figure(runout, table, tmp_path):
    shown = runout("fit", table, "--relation", "coffin-manson", "--life", 1e10, "--plot", tmp_path / "curves.svg").out
    assert shown.count(" extrapolated") == 4
    assert "Runout (" in (tmp_path / "curves.svg").read_text()


def test_groups(runout, table):
    groups = runout("fit", table, "--relation", "inverse-power", "--by", "lot", "--json").json["groups"]
    assert {name: each["specimens"] for name, each in groups.items()} == {"a": 18, "b": 18}


def test_without_a_fit_it_says_why(runout, table, tmp_path):
    table.write_text("time,status,stress\n5,failed,2\n6,failed,2\n9,survived,1\n")
    arguments = "fit", table, "--relation", "fatigue-limit", "--life", 10
    assert "too few levels" in runout(*arguments, "--plot", tmp_path / "data.png").out
    assert runout(*arguments, "--json").json["parameters"] is None


@pytest.mark.parametrize(
    "options",
    [
        ("--distribution", "exponential", "--relation", "coffin-manson"),
        ("--bound", "calibrated", "--relation", "fatigue-limit"),
        ("--life", "1e300", "--relation", "inverse-power"),
        ("--plot", "a.png", "--by", "lot", "--relation", "inverse-power"),
    ],
)
def test_fit_refuses(runout, table, options):
    found = runout("fit", table, *options)
    assert (found.code, found.err[: len(options[0])]) == (2, options[0])


def test_plans_are_compared(runout, table, tmp_path, station):
    arguments = "plan", "variables", table, *PLANS, "--use-strain", 0.25, "--life", "600M", "--trials", 20
    arguments += "--relation", "coffin-manson", "--distribution", "lognormal", "--rate", "50 Hz", "--positions", 40
    first, second = runout(*arguments, "--json").json["plans"]
    assert (first["specimens"], second["specimens"], first["survivors_needed"]) == (40, 30, 10)
    assert first["calendar_days"] == pytest.approx(6e8 / 50 / 86400)
    assert first["strength_bound"]["p05"] < first["strength_bound"]["median"] < first["strength_bound"]["p95"]
    terms = station(f"[studies.s]\n{second['plan_line']}").studies["s"].terms()
    assert (terms["levels"], terms["life"], terms["survivors"]) == (
        [[0.8, 5], [0.6, 5], [0.4, 10], [0.25, 10]],
        6e8,
        10,
    )
    shown = runout(*arguments, "--plot", tmp_path / "plans.svg").out
    assert f"{second['pass_probability']:.1%}" in shown
    assert "Plan 1: no level gives a few high-cycle fractures" in shown
    assert "Use level" in (tmp_path / "plans.svg").read_text()


def test_a_plan_that_never_gives_a_fit(runout, table, tmp_path):
    shown = runout(
        "plan", "variables", table, "--plan", "5@1", "--use-stress", 1, "--life", 1e6, "--plot", tmp_path / "a.png"
    )
    assert (shown.code, "none" in shown.out) == (0, True)


@pytest.mark.parametrize(
    "options",
    [
        ("--plan", "ten at 1"),
        ("--plan", "0@1"),
        ("--plan", "5000@1"),
        ("--life", "nan"),
        ("--use-stress", "inf"),
        ("--duration", "1M"),
        ("--rate", "fast", "--positions", "4"),
        ("--positions", "4"),
        ("--confidence", "95"),
        ("--trials", "0"),
    ],
)
def test_plan_refuses(runout, table, options):
    found = runout("plan", "variables", table, *PLANS, "--use-stress", 0.25, "--life", "600M", "--trials", 5, *options)
    assert (found.code, options[0] in found.err) == (2, True)
