"""What became of each pipe between two exports. The surest evidence is used first."""

import numpy as np
import pandas as pd

from transforms.records.identity.alignment import align_places
from transforms.records.identity.by_length import matching_sums
from transforms.records.identity.by_line import same_shapes, shared_stretches
from transforms.records.identity.by_node import same_end_and_length, shared_runs
from transforms.records.identity.sides import ShapesOf, Sides, all_pairs

_DESCRIPTION = ("kind", "length", "street", "road", "nodes", "drawing")
_RESURVEYED_M, _MOVED_M, _REDRAWN_M = 3.0, 10.0, 20.0
LEAST_ENDED_SHARE = 0.25
"""A pipe of which less was relaid has only been trimmed."""
_REUSED_SHARE, _FEWEST_REUSED = 0.02, 3
_AGREEING_SHARE = 0.8
_MOST_TWINS = 20
_MOST_PAIRS = 2500
_ROUNDS_OF_RUNS = 3
# A road segment is one block, but a street may be miles long. The last stands for pipes with neither.
_AREAS = (("road",), ("street",), ("street", "road"))


def match_pipes(
    old: pd.DataFrame, new: pd.DataFrame, is_gone: np.ndarray, shapes_of: ShapesOf
) -> pd.DataFrame:
    """Links with `old` and `new` (positions, or -1), `change`, and the `share` of the earlier pipe's length.

    `is_gone` marks earlier pipes that had left already: they count only if they are back unchanged.

    | change | meaning |
    |---|---|
    | same | one pipe, perhaps with another id or corrected |
    | split, merged | the same pipe in the ground, cut differently |
    | relaid | the later pipe took the earlier one's place |
    | removed, added | nothing on the other side could be it |
    | ended | gone, but whether new pipe in its street took its place cannot be told |
    | twin | one of several pipes that differ in nothing but their ids |
    | unknown | like pipes came and went, and nothing tells which is which |
    """
    sides = Sides(old, new, shapes_of)
    links = _Matcher(sides, np.r_[is_gone, np.zeros(len(new), dtype=bool)]).run()
    return links.assign(new=np.maximum(links["new"] - len(old), -1))


class _Matcher:
    def __init__(self, sides: Sides, is_gone: np.ndarray) -> None:
        self._sides, self._is_gone, self._is_open = sides, is_gone, ~is_gone
        self._found: list[pd.DataFrame] = []

    def run(self) -> pd.DataFrame:
        align_places(self._sides, self._open)
        self._unchanged()
        self._corrected()
        self._by_place()
        self._by_street()
        self._by_id_alone()
        self._undecided()
        self._relaid()
        return self._links()

    @property
    def _open(self) -> np.ndarray:
        return np.flatnonzero(self._is_open)

    def _take(
        self, old: np.ndarray, new: np.ndarray, common_m: np.ndarray | None = None, change: str | None = None
    ) -> None:
        sides = self._sides
        share = 1.0 if common_m is None else np.minimum(common_m / sides.length_m[old], 1)
        changes = change or np.where(sides.succeeds(old, new), "relaid", "same")
        self._found.append(pd.DataFrame({"old": old, "new": new, "share": share, "change": changes}))
        self._is_open[old[old >= 0]] = self._is_open[new[new >= 0]] = False

    def _unchanged(self) -> None:
        sides, listed = self._sides, self._open
        description = sides.code["description"] = sides.key(slice(None), *_DESCRIPTION)
        old, new = sides.pairs_in_order(listed, "id", "description")
        self._is_open[old] = self._is_open[new] = False
        rest = sides.knowing(self._open, "id")
        before, now = rest[sides.is_old[rest]], rest[~sides.is_old[rest]]
        moved = before[np.isin(description[before], description[now])]
        reused = np.isin(sides.code["id"][moved], sides.code["id"][now]).sum()
        is_shuffled = reused >= max(_FEWEST_REUSED, _REUSED_SHARE * sides.is_old[listed].sum())
        if is_shuffled:
            # Where ids have moved among identical pipes, one that stayed did so by chance.
            by_chance = np.isin(description[old], description[moved])
            self._is_open[old[by_chance]] = self._is_open[new[by_chance]] = True
            old, new = old[~by_chance], new[~by_chance]
        named = sides.knowing(old, "id")
        self._take(old, new)
        old, new = sides.unique_pairs(rest[:0] if is_shuffled else rest, "id")
        agreeing = ((sides.likeness(old, new) >= 2) & ~sides.lie_elsewhere(old, new)).sum() + len(named)
        sides.ids_hold = not is_shuffled and agreeing >= _AGREEING_SHARE * (len(old) + len(named))
        self._take_if_plausible(*sides.unique_pairs(self._open, "description"))
        for traits in (("id", "description"), ("description",)):
            rows = np.flatnonzero(self._is_gone | (self._is_open & ~sides.is_old))
            old, new = sides.unique_pairs(rows, *traits)
            self._take(old, new)
            self._is_gone[old] = False

    def _pairs_by_id(self) -> tuple[np.ndarray, np.ndarray]:
        """Of an old pipe and its successor under one id, the one in service is meant."""
        sides = self._sides
        rows = sides.knowing(self._open if sides.ids_hold else self._open[:0], "id")
        own_id, serves = 2 * sides.code["id"][rows] + sides.is_old[rows], sides.in_service[rows]
        return sides.unique_pairs(rows[serves | ~np.isin(own_id, own_id[serves])], "id")

    def _corrected(self) -> None:
        sides = self._sides
        old, new = self._pairs_by_id()
        fits = sides.as_long(old, new, 0) & ~sides.lie_elsewhere(old, new) & (sides.likeness(old, new) >= 3)
        fits &= ~sides.succeeds(old, new) & ~sides.differs("drawing", old, new)
        self._take(old[fits], new[fits])

    def _by_place(self) -> None:
        sides = self._sides
        for _ in range(2):
            self._take(*same_shapes(sides, self._open, _MOVED_M, copies_only=True))
        self._take(*same_shapes(sides, self._open, _RESURVEYED_M))
        self._take(*shared_stretches(sides, self._open))
        self._take(*same_shapes(sides, self._open, _REDRAWN_M))
        for traits in (("nodes", "kind"), ("nodes",)):
            self._take(*sides.unique_pairs(sides.knowing(self._open, "nodes"), *traits))
        for of_one_kind in (True, False) * _ROUNDS_OF_RUNS:
            self._take(*shared_runs(sides, self._open, of_one_kind=of_one_kind))
            self._take(*same_end_and_length(sides, self._open))

    def _in_area(self, area: tuple[str, ...]) -> np.ndarray:
        rows, code = self._open, self._sides.code
        if len(area) == 1:
            return self._sides.knowing(rows, area[0])
        return rows[(code["street"][rows] < 0) & (code["road"][rows] < 0)]

    def _take_if_plausible(
        self, old: np.ndarray, new: np.ndarray, common_m: np.ndarray | None = None
    ) -> None:
        """Without a line or nodes to say so, a pipe is not taken from a like one that has its id."""
        sides = self._sides
        before, now = self._pairs_by_id()
        is_rival = (sides.likeness(before, now) >= 3) & ~sides.lie_elsewhere(before, now)
        is_rival &= ~(np.isin(before, old) & np.isin(now, new))
        is_placed = (sides.code["drawing"][old] >= 0) | (sides.code["nodes"][old] >= 0)
        is_placed &= sides.same("drawing", old, new) & sides.same("nodes", old, new)
        fits = is_placed | ~(np.isin(old, before[is_rival]) | np.isin(new, now[is_rival]))
        fits &= ~sides.lie_far_apart(old, new)
        self._take(old[fits], new[fits], None if common_m is None else common_m[fits])

    def _by_street(self) -> None:
        sides = self._sides
        for area in _AREAS:
            self._take_if_plausible(*sides.unique_pairs(self._in_area(area), *area, "kind", "length"))
            self._twins(self._in_area(area), area)
            if len(area) == 1:
                old, new = sides.unique_pairs(self._in_area(area), *area, "length")
                fits = (sides.likeness(old, new) >= 3) & ~sides.succeeds(old, new)
                fits &= ~sides.lie_elsewhere(old, new) & sides.has_telling_length(old)
                self._take_if_plausible(old[fits], new[fits])
            rows = self._in_area(area)
            key = sides.key(rows, *area, "kind")
            self._take_if_plausible(*matching_sums(sides, rows, key))

    def _twins(self, rows: np.ndarray, area: tuple[str, ...]) -> None:
        """As many identical pipes as before are the same pipes, though not one by one."""
        sides = self._sides
        rows = rows[sides.code["drawing"][rows] < 0]
        key, is_old = sides.key(rows, *area, "kind", "length"), sides.is_old[rows]
        before, now = (np.bincount(key[side], minlength=len(rows))[key] for side in (is_old, ~is_old))
        are_twins = (before == now) & (before <= _MOST_TWINS)
        old, new = all_pairs(rows[are_twins], key[are_twins], is_old[are_twins])
        self._take(old, new, sides.length_m[old] / np.bincount(old)[old], "twin")

    def _by_id_alone(self) -> None:
        sides = self._sides
        old, new = self._pairs_by_id()
        likeness = sides.likeness(old, new)
        fits = ~sides.lie_elsewhere(old, new) | (
            (likeness >= 3 + sides.lie_far_apart(old, new)) & ~sides.succeeds(old, new)
        )
        self._take(old[fits], new[fits])
        for area in _AREAS[:2]:
            old, new = sides.unique_pairs(self._in_area(area), *area, "kind")
            fits = sides.as_long(old, new, 0.05)
            self._take_if_plausible(old[fits], new[fits])

    def _pairs_in_area(self, rows: np.ndarray, *traits: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that share the traits and may lie together, and the rows of groups too large to pair."""
        sides = self._sides
        key, is_old = sides.key(rows, *traits), sides.is_old[rows]
        before, now = (np.bincount(key[side], minlength=len(rows))[key] for side in (is_old, ~is_old))
        is_small = before * now <= _MOST_PAIRS
        old, new = all_pairs(rows[is_small], key[is_small], is_old[is_small])
        near = ~sides.lie_far_apart(old, new) & sides.same("role", old, new)
        return old[near], new[near], rows[~is_small]

    def _undecided(self) -> None:
        """Pipes that left while like ones came, or while a like neighbour's length changed by as much."""
        sides, doubtful = self._sides, []
        found = pd.concat(self._found)
        found = found[(found["change"] == "same") & (found["share"] == 1)]
        kept, growth_m = found["new"].to_numpy(), np.zeros(len(sides.is_old))
        growth_m[kept] = sides.length_m[kept] - sides.length_m[found["old"]]
        kept = kept[(np.abs(growth_m[kept]) > 0.1) & ~sides.has_line[kept]]
        for area in _AREAS:
            rows = self._in_area(area)
            old, new, crowded = self._pairs_in_area(rows, *area, *(("kind",) if len(area) > 1 else ()))
            could_be = ~sides.succeeds(old, new) & (sides.likeness(old, new) >= (3 if sides.ids_hold else 2))
            could_be |= sides.same("kind", old, new)
            doubtful += [old[could_be], new[could_be], crowded[~sides.has_line[crowded]]]
            if len(area) == 1:
                key = sides.key(np.r_[rows, kept], *area, "material", "diameter")
                grown_m = np.bincount(key[len(rows) :], growth_m[kept], len(key))[key[: len(rows)]]
                absorbed_m = np.where(sides.is_old[rows], grown_m, -grown_m)
                doubtful.append(rows[absorbed_m >= sides.length_m[rows] / 2])
        rows = np.unique(np.concatenate(doubtful))
        self._take(
            np.where(sides.is_old[rows], rows, -1), np.where(sides.is_old[rows], -1, rows), None, "unknown"
        )

    def _relaid(self) -> None:
        """Successors of the pipes that have ended, also of those that the export lists as out of service."""
        sides = self._sides
        found = pd.concat(self._found)
        old, new = found.loc[found["change"] == "same", ["old", "new"]].to_numpy().T
        left, first = self._is_open.copy(), len(self._found)
        self._is_open &= sides.in_service
        self._is_open[old[sides.in_service[old] & ~sides.in_service[new]]] = True
        self._is_open[new[~sides.in_service[old] & sides.in_service[new]]] = True
        self._is_open &= sides.is_old | ~(sides.year < sides.recent_from_year)
        if (self._is_open != left)[sides.is_old].any() or (self._is_open & ~left).any():
            self._by_place()
        old, new = self._pairs_by_id()
        fits = ~sides.lie_elsewhere(old, new)
        self._take(old[fits], new[fits])
        for area in _AREAS[:2]:
            self._relaid_in_area(area)
        self._found[first:] = [part[part["change"] != "same"] for part in self._found[first:]]
        taken = pd.concat(self._found)
        left[taken.loc[taken["old"] >= 0, "old"]] = left[taken.loc[taken["new"] >= 0, "new"]] = False
        self._is_open = left

    def _relaid_in_area(self, area: tuple[str, ...]) -> None:
        sides = self._sides
        old, new = sides.unique_pairs(self._in_area(area), *area, "length")
        fits = sides.succeeds(old, new) & ~sides.lie_elsewhere(old, new) & sides.has_telling_length(old)
        self._take(old[fits], new[fits])
        rows = self._in_area(area)
        old, new, _ = self._pairs_in_area(rows[~sides.has_line[rows]], *area)
        # A pipe somewhere on the same road must at least be recent.
        fits = (
            sides.succeeds(old, new) & (sides.year[new] >= sides.recent_from_year) & (sides.ends[old, 0] < 0)
        )
        if area == ("street",):
            fits &= sides.code["road"][old] < 0
        pairs = pd.DataFrame({"old": old, "new": new, "new_m": sides.length_m[new]})[fits]
        pairs["laid_m"] = pairs.groupby("old")["new_m"].transform("sum")
        pairs = pairs.sort_values("new_m", ascending=False, kind="stable").drop_duplicates("old")
        pairs = pairs[pairs["laid_m"] >= sides.length_m[pairs["old"]] / 2]
        old, new = pairs["old"].to_numpy(), pairs["new"].to_numpy()
        self._take(
            old, new if area == ("road",) else 0 * new - 1, None, "relaid" if area == ("road",) else "ended"
        )

    def _links(self) -> pd.DataFrame:
        sides, rest = self._sides, self._open
        before, now = rest[sides.is_old[rest]], rest[~sides.is_old[rest]]
        self._take(before, np.full(len(before), -1), None, "removed")
        self._take(np.full(len(now), -1), now, None, "added")
        links = pd.concat(self._found, ignore_index=True)
        old, new, share = (links[name].to_numpy() for name in ("old", "new", "share"))
        is_alive, size = (links["change"] == "same").to_numpy(), len(sides.is_old)
        pieces, sources = (np.bincount(rows[is_alive], minlength=size)[rows] for rows in (old, new))
        is_relaid = (links["change"] == "relaid").to_numpy()
        is_stub = (share <= 1 - LEAST_ENDED_SHARE) & np.isin(old, old[is_relaid])
        is_merged = is_alive & (sources > 1) & ((pieces == 1) | (sides.length_m[new] > sides.length_m[old]))
        is_split = is_alive & ~is_merged & ((pieces > 1) | is_stub)
        links.loc[is_split, "change"], links.loc[is_merged, "change"] = "split", "merged"
        return links
