import pytest

from daq.verdicts.judge import judge
from daq.verdicts.lives import Life
from daq.verdicts.plans import read_plan


def judged(terms, lives, **more):
    return judge(read_plan(terms), lives, **more)


def plan(allowed):
    """95/90 takes 29 specimens with no failure allowed, and 46 with one."""
    return {
        "kind": "attribute",
        "reliability": 0.9,
        "confidence": 0.95,
        "allowed_failures": allowed,
        "life": 100,
        "unit": "h",
    }


def failed(classification=None, at=50, by=51):
    return Life("F", at, None if classification == "non-relevant" else by, classification)


RUNNING = Life("R", 99.999, running=True, awaited=True)
WITHDRAWN = Life("W", 99)


@pytest.mark.parametrize(
    ("allowed", "survivors", "others", "expected", "more_needed"),
    [
        (0, 0, [], "running", 29),
        (0, 29, [], "pass", 0),
        (0, 28, [], "running", 1),
        (0, 28, [RUNNING], "running", 0),
        (0, 28, [WITHDRAWN], "running", 1),
        (0, 29, [WITHDRAWN], "pass", 0),
        (0, 29, [RUNNING], "running", 0),
        (0, 29, [Life("U", 50, awaited=True)], "running", 0),
        (0, 0, [failed()], "review", 28),
        (0, 100, [failed()], "review", 0),
        (0, 100, [failed("relevant")], "fail", 0),
        (0, 28, [failed("non-relevant")], "running", 1),
        (0, 29, [failed("non-relevant")], "pass", 0),
        (0, 28, [failed("relevant", at=100, by=101)], "pass", 0),
        (0, 28, [failed(at=100, by=101)], "review", 0),
        (0, 28, [failed("relevant", at=100, by=100)], "fail", 0),
        (0, 28, [Life("B", 120, seen_to=99)], "review", 0),
        (0, 28, [Life("B", 120, seen_to=100)], "pass", 0),
        (0, 28, [Life("C", 120, check_due=True)], "review", 0),
        (0, 29, [Life("N", 10, None, "non-relevant", unclassified=True)], "review", 0),
        (0, 28, [failed("relevant", at=99, by=150)], "fail", 0),
        (0, 28, [failed("critical", at=100, by=101)], "fail", 0),
        (0, 28, [Life("P", 120, unexplained_stops=(30,))], "review", 0),
        (0, 28, [Life("P", 120, unexplained_stops=(110,))], "review", 0),
        (0, 29, [Life("L", 50, left_unexplained=True)], "review", 0),
        (0, 28, [Life("L", 100, left_unexplained=True)], "pass", 0),
        (1, 45, [], "running", 1),
        (1, 45, [failed("relevant")], "pass", 0),
        (1, 44, [failed("relevant")], "running", 1),
        (1, 44, [failed(), RUNNING], "running", 0),
        (1, 45, [failed()], "review", 0),
        (1, 45, [Life("P", 120, unexplained_stops=(30,))], "review", 0),
        (1, 46, [RUNNING], "pass", 0),
        (1, 0, [failed("critical")], "fail", 0),
        (1, 45, [failed("relevant"), Life("G", 10, 11)], "review", 0),
    ],
)
def test_attribute_plan(allowed, survivors, others, expected, more_needed):
    verdict = judged(plan(allowed), [Life(f"S{n}", 100) for n in range(survivors)] + others)
    assert (verdict.verdict, verdict.more_needed) == (expected, more_needed)
    assert verdict.reason.endswith(".")


def some(number, exposure, failed_by=None, classification="relevant", name="S", **more):
    return [Life(f"{name}{n}", exposure, failed_by, failed_by and classification, **more) for n in range(number)]


@pytest.mark.parametrize(
    ("standard", "multiple", "rejecting"),
    [(1, 9.30, 6), (2, 5.50, 3), (3, 7.80, 6), (4, 4.38, 3), (5, 7.95, 7), (6, 3.68, 3), (7, 1.20, 1)],
)
def test_the_standard_plans_reject_at_the_count_in_their_table(standard, multiple, rejecting):
    terms = {"kind": "exponential", "standard": standard, "mean_life": 1000, "unit": "h"}

    def verdict(total, failures, classification="relevant"):
        return judged(terms, [Life("A", total - failures), *some(failures, 1, 2, classification)]).verdict

    total = round(1000 * multiple)
    assert (verdict(total - 0.01, 0), verdict(total, rejecting - 1)) == ("running", "pass")
    assert (verdict(100, rejecting), verdict(100, rejecting, None)) == ("fail", "review")
    assert verdict(1000 * total, rejecting) == "fail"


def test_a_solved_exponential_plan():
    terms = {
        "kind": "exponential",
        "producer_risk": 0.1,
        "consumer_risk": 0.1,
        "ratio": 3,
        "mean_life": 1000,
        "unit": "h",
    }
    verdicts = [
        judged(terms, [Life("A", hours), *some(n, 0, 1)]).verdict for hours, n in ((9274, 5), (9275, 5), (9275, 6))
    ]
    assert verdicts == ["running", "pass", "fail"]


def test_a_total_time_ends_the_test_only_as_the_record_has_it():
    terms = {"kind": "exponential", "standard": 7, "mean_life": 1000, "unit": "h"}

    def verdict(*lives):
        return judged(terms, lives, timed=True).verdict

    sound = Life("A", 900, closing=(600, 600))
    assert verdict(Life("A", 1300)) == "running"
    assert verdict(sound, Life("B", 700, 701, "relevant", closing=(600, 600))) == "pass"
    assert verdict(sound, Life("B", 600, 701, "relevant", closing=(600, 600))) == "fail"
    assert verdict(sound, Life("B", 700, 701, None, closing=(600, 600))) == "review"
    # A correction has taken away some of what was credited then, so the later failure lies within the test.
    assert verdict(Life("A", 900, closing=(500, 600)), Life("B", 700, 701, "relevant", closing=(600, 600))) == "fail"


@pytest.mark.parametrize(("allowed", "hours"), [(0, 541.46), (1, 723.18)])
def test_a_weibull_plan(allowed, hours):
    terms = {"kind": "weibull", "shape": 2, "consumer_risk": 0.1, "samples": 10, "mean_life": 1000, "unit": "h"}
    terms["allowed_failures"] = allowed
    assert [judged(terms, some(10, hours + step)).verdict for step in (-0.02, 0.02)] == ["running", "pass"]
    assert judged(terms, some(9, 800) + some(allowed + 1, 500, 501, name="F")).verdict == "fail"


def test_acceptability():
    """One failure in 30,000 h is 3.3e-5 an hour, under 1e-4; two are 6.7e-5, over the 5e-5 that two may have."""
    terms = {
        "kind": "acceptability",
        "acceptable": 1e-4,
        "unacceptable": 1e-3,
        "slope": 1,
        "total_time": 3e4,
        "unit": "h",
    }

    def verdict(failures, **more):
        return judged(terms | more, [Life("A", 30000), *some(failures, 0, 1)])

    assert (verdict(1).verdict, verdict(2).verdict) == ("pass", "fail")
    assert "6.67e-05 /h (ALARP)" in verdict(2).reason
    assert "(unacceptable)" in verdict(6).reason
    assert verdict(2, slope=0).verdict == "pass"
    # The 90% bounds are 2.303 and 3.890 failures' worth.
    assert (verdict(0, confidence=0.9).verdict, verdict(1, confidence=0.9).verdict) == ("pass", "fail")
    assert verdict(2, slope=0, other_rate=4e-5).verdict == "fail"


def test_a_determination_ends_without_a_verdict():
    terms = {
        "kind": "determination",
        "samples": 3,
        "duration": 100,
        "distribution": "weibull",
        "reliability": 0.9,
        "confidence": 0.95,
        "unit": "h",
    }
    found = [
        judged(terms, lives) for lives in (some(2, 100), some(3, 5, 6), some(3, 5, 6, None), some(1, 5, 6, "critical"))
    ]
    assert [(each.verdict, each.finished) for each in found] == [
        ("running", False),
        ("running", True),
        ("review", False),
        ("fail", True),
    ]


def test_acceleration_turns_test_life_into_life_in_use():
    heat = {"kind": "arrhenius", "activation_energy": 0.7, "use_temperature": 37, "test_temperature": 60}
    terms = plan(0) | {"life": 6099.3, "acceleration": heat}
    assert [judged(terms, some(29, hours)).verdict for hours in (999.9, 1000.1)] == ["running", "pass"]
    terms = plan(0) | {"life": 800, "acceleration": {"kind": "inverse-power", "exponent": 3, "use_stress": 1}}
    assert judged(terms, some(28, 100.001, level=2) + some(1, 799, name="L", level=1)).verdict == "running"
    assert judged(terms, some(28, 100.001, level=2) + some(1, 800, name="L", level=1)).verdict == "pass"


VARIABLES = {"kind": "variables", "levels": [[1.0, 4], [0.75, 4], [0.25, 3]], "use_stress": 0.25, "survivors": 3}
VARIABLES |= {"life": 1e6, "duration": 1e6, "reliability": 0.9, "confidence": 0.95, "unit": "cycles"}
VARIABLES |= {"relation": "inverse-power", "distribution": "weibull"}
RUNOUTS = some(3, 1e6, level=0.25)


def fractures(exponent, classification="relevant"):
    """Lives of 10,000 at 1.0 reach a million at 100 ** (-1 / exponent): 0.56 for 8, and 0.22 for 3."""
    lives = [(at, 1e4 * scatter / at**exponent) for at in (1.0, 0.75) for scatter in (0.8, 0.95, 1.05, 1.2)]
    return [Life(f"F{n}", life, life, classification, level=at) for n, (at, life) in enumerate(lives)]


@pytest.mark.parametrize(
    ("lives", "expected", "reason"),
    [
        (fractures(8) + RUNOUTS, "pass", "above the 0.25 in use"),
        (fractures(8) + RUNOUTS[:2], "running", "mount 1 more (1 at 0.25)"),
        (
            fractures(8) + RUNOUTS[:2] + some(1, 999_999, name="R", level=0.25, running=True),
            "running",
            "1 still running",
        ),
        (fractures(8, None) + RUNOUTS, "review", "classify"),
        (fractures(8) + RUNOUTS + some(1, 9e5, 9.1e5, None, "X", level=0.25), "review", "X0 failed"),
        (fractures(8) + some(30, 1e6, level=0.25) + some(1, 9e5, 9.1e5, name="X", level=0.25), "fail", "at most 2 can"),
        (fractures(8) + RUNOUTS + some(1, 9e5, None, name="W", level=0.25), "pass", "3 survived"),
        (fractures(2) + RUNOUTS, "fail", "not above the 0.25 in use"),
        (
            RUNOUTS + some(4, 1e6, name="A", level=1.0) + some(4, 1e6, name="B", level=0.75),
            "review",
            "no specimen has failed",
        ),
    ],
)
def test_a_variables_plan(lives, expected, reason):
    verdict = judged(VARIABLES, lives)
    assert (verdict.verdict, reason in verdict.reason) == (expected, True), verdict.reason


def test_extra_runouts_do_not_lift_a_strength_that_fell_short():
    terms, extra = VARIABLES, some(30, 1e6, name="E", level=0.25)
    assert (
        judged(terms | {"levels": [[1.0, 4], [0.75, 4], [0.25, 33]]}, fractures(4) + RUNOUTS + extra).verdict == "pass"
    )
    assert judged(terms, fractures(4) + RUNOUTS + extra).verdict == "fail"
