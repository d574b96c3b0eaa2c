"""A station with no links or devices, whose one bench has a counter that a person reads."""

COUNTED = """
[benches.rotary]
kind = "fatigue"
cycles = "manual"
positions = ["1", "2"]

[studies.wire]
plan = { kind = "attribute", reliability = 0.5, confidence = 0.5, life = "500000 cycles" }
"""
