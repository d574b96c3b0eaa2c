import pytest

from tests.support.random_studies import PLANS, RandomStudy


@pytest.mark.parametrize("plan", PLANS)
def test_no_order_of_events_restarts_and_corrections_gives_a_pass_that_the_plan_does_not_support(
    plan, tmp_path_factory
):
    passes = sum(RandomStudy(tmp_path_factory.mktemp("study"), plan, seed).play(60) for seed in range(10))
    assert passes > 0
