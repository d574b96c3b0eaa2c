import pytest

from config.values.multiples import split_multiple


@pytest.mark.parametrize(
    ("text", "number", "factor"),
    [
        ("600M", "600", 1e6),
        ("0,5 G", "0,5", 1e9),
        ("6.k", "6.", 1e3),
        ("400 million", "400", 1e6),
        ("6e8", "6e8", 1),
        ("5 m", "5 m", 1),
        ("M", "M", 1),
    ],
)
def test_a_suffix_is_parted_from_its_number(text, number, factor):
    assert split_multiple(text) == (number, factor)
