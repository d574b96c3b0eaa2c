import pytest
from scipy.stats import binomtest

from tests.support.whole_studies import CASES, pass_rate


@pytest.mark.parametrize("case", CASES)
def test_whole_studies_pass_as_often_as_the_plan_states(case):
    runs = 12 if "Variables" in case else 60 if "ttribute" in case or "same" in case else 200
    rate, stated = pass_rate(case, runs)
    assert binomtest(round(rate * runs), runs, stated).pvalue > 0.01
