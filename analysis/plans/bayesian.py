"""The chance of passing an attribute test when the reliability is known only from earlier results."""

import numpy as np

from analysis.checks import check_count, check_sample


def posterior(passed: int, failed: int, prior: tuple[float, float]) -> tuple[float, float]:
    """The parameters of the beta distribution of reliability."""
    check_count(passed=passed, failed=failed)
    if len(prior) != 2 or not all(1e-6 <= each <= 1e9 for each in prior):
        raise ValueError(f"prior must be two numbers from 1e-6 to 1e9, not {prior!r}")
    return prior[0] + passed, prior[1] + failed


def assurance(
    samples: int, failures: int = 0, *, passed: int = 0, failed: int = 0, prior: tuple[float, float] = (1, 1)
) -> float:
    """The beta-binomial chance of at most `failures` among `samples`. `prior` weighs passes, then failures."""
    check_sample(samples, failures)
    if samples > 1_000_000:
        raise ValueError(f"samples must be at most 1,000,000, not {samples!r}")
    good, bad = posterior(passed, failed, prior)
    count = np.arange(failures + 1)
    # Products of ratios keep their digits after very many passes, where a difference of log-betas does not.
    log_none_fail = -np.log1p(bad / (good + np.arange(samples))).sum()
    steps = np.log((samples - count[:-1]) / count[1:] * (bad + count[:-1]) / (good + (samples - count[1:])))
    return min(1.0, float(np.exp(log_none_fail + np.append(0, steps.cumsum())).sum()))
