"""Specimens at each level of stress, as in "10@0.75,5@0.5"."""

import re

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_levels(text: object) -> dict[float, int]:
    levels: dict[float, int] = {}
    for part in re.split("[,;]", text) if isinstance(text, str) else [str(text)]:
        match = re.fullmatch(rf"(\d{{1,9}})\s*(?:@|x|at)\s*({NUMBER})\s*%?", part.strip()[:100])
        if not match or not int(match[1]) or not 1e-100 < float(match[2]) < 1e100:
            raise ValueError(f'{part.strip()[:40]!r} is not specimens at a level; write it as in "10@0.75,5@0.5"')
        levels[float(match[2])] = levels.get(float(match[2]), 0) + int(match[1])
    return levels
