"""The numbers by which an instrument says that it has no reading."""

OVERLOAD = 9.8e37
"""From here on a number is a code: instruments send 9.9E37 for an overload, and 9.91E37 for "not a number"."""

OVERLOAD_QUALITY = 7
"""How a reading with such a code is marked, by the drivers and in a recording."""
