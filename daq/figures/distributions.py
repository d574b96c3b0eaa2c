"""How a distribution is named, in figures and beside them."""


def distribution_name(distribution: str) -> str:
    """Within a sentence, where only a person's name has a capital."""
    return "Weibull" if distribution == "weibull" else distribution
