"""Splits and merges within a street, told by lengths that add up in one way only."""

from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd

from transforms.records.identity.sides import Overlaps, Sides

# With more pipes than this, sums agree by chance.
_MOST_PIPES = 16
_MOST_PIECES = 4
_TOLERANCE = 0.002
# Where one piece keeps the id, there is little doubt, and a valve's own length may be missing from the sum.
_VALVE_M = 1.0


def matching_sums(sides: Sides, rows: np.ndarray, key: np.ndarray) -> Overlaps:
    """Within each key, the pipes whose length equals that of several on the other side."""
    groups = pd.Series(sides.is_old[rows]).groupby(key)
    size, old_count = groups.transform("size").to_numpy(), groups.transform("sum").to_numpy()
    wanted = (size >= 3) & (size <= _MOST_PIPES) & (old_count > 0) & (old_count < size)
    wanted &= pd.Series(sides.has_telling_length(rows)).groupby(key).transform("all").to_numpy(bool)
    rows = rows[wanted]
    found = [
        (min(whole, piece), max(whole, piece), sides.length_m[piece])
        for at in pd.Series(rows).groupby(key[wanted]).indices.values()
        for whole, pieces in _sums(sides, rows[at])
        for piece in pieces
    ]
    old, new, common_m = np.array(found).reshape(-1, 3).T
    return old.astype(int), new.astype(int), common_m


def _sums(sides: Sides, rows: np.ndarray) -> list[tuple[int, tuple[int, ...]]]:
    length_m = dict(zip(rows.tolist(), sides.length_m[rows].tolist(), strict=True))
    ids = dict(zip(rows.tolist(), sides.code["id"][rows].tolist(), strict=True))
    kept_ids = {
        code for code, count in Counter(ids.values()).items() if sides.ids_hold and code >= 0 and count == 2
    }
    rounding_m = 0.5 if all(length.is_integer() for length in length_m.values()) else 0.05
    before, now = rows[sides.is_old[rows]].tolist(), rows[~sides.is_old[rows]].tolist()
    sums = []
    for wholes, others in ((before, now), (now, before)):
        for whole in wholes:
            shorter = [row for row in others if length_m[row] < length_m[whole]]
            for count in {*range(2, _MOST_PIECES + 1), max(len(shorter), 2)}:
                slack_m = _TOLERANCE * length_m[whole] + rounding_m * count
                if ids[whole] in kept_ids:
                    slack_m += min(_VALVE_M, 0.05 * length_m[whole])
                for pieces in combinations(shorter, count):
                    gap_m = abs(sum(length_m[row] for row in pieces) - length_m[whole])
                    # The gap must not be one that leaving out the shortest piece would close as well.
                    adds_up = gap_m <= min(slack_m, min(length_m[row] for row in pieces) / 2)
                    # An id that is on both sides belongs to one pipe, so it is used on both or on neither.
                    if adds_up and {ids[row] for row in pieces} & kept_ids == {ids[whole]} & kept_ids:
                        sums.append((gap_m, whole, pieces))
    best: dict[int, float] = {}
    for gap_m, whole, pieces in sums:
        best |= {row: min(gap_m, best.get(row, gap_m)) for row in (whole, *pieces)}
    close = [
        (whole, pieces)
        for gap_m, whole, pieces in sums
        if gap_m <= 2 * min(best[row] for row in (whole, *pieces)) + rounding_m / 2
    ]
    uses = Counter(row for whole, pieces in close for row in (whole, *pieces))
    return [(whole, pieces) for whole, pieces in close if all(uses[row] == 1 for row in (whole, *pieces))]
