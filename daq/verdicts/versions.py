"""The versions of the rules by which a verdict is made. Each verdict names its own, and all can still be applied."""

FIRST = 1
"""Life is credited unless a criterion fires."""
WITH_EVIDENCE = 2
"""A pass also needs each specimen's end explained, its checks made in time, and a whole record."""
CURRENT = WITH_EVIDENCE
