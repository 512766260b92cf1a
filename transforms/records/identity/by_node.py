"""Which pipes of two exports run between the same nodes, in one piece or in several."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from transforms.records.identity.sides import LEAST_SHARE, Overlaps, Pairs, Sides, all_pairs, unique_positions

_LENGTH_TOLERANCE = 0.1
_LONGEST_SPUR = 20
_MOST_PIECES = 50


def same_end_and_length(sides: Sides, rows: np.ndarray) -> Pairs:
    """Pipes of one length that start from the same node, though their other ends have other names."""
    rows = sides.knowing(rows, "nodes")
    both = np.tile(rows, 2)
    key = pd.factorize(
        sides.ends[rows].T.ravel() * (sides.code["length"].max() + 1) + sides.code["length"][both]
    )[0]
    old, new = (both[at] for at in unique_positions(key, sides.is_old[both]))
    is_plain = ~pd.Index(old).duplicated(keep=False) & ~pd.Index(new).duplicated(keep=False)
    return old[is_plain], new[is_plain]


def shared_runs(sides: Sides, rows: np.ndarray, *, of_one_kind: bool) -> Overlaps:
    """A run is a chain of pipes through nodes that the other export lacks. Runs with the same ends match."""
    rows = sides.knowing(rows, "nodes")
    ends = sides.ends[rows]
    if of_one_kind:
        ends = ends * (sides.code["kind"].max() + 1) + sides.code["kind"][rows, None]
    ends = pd.factorize(ends.ravel())[0].reshape(-1, 2)
    is_old, size = sides.is_old[rows], ends.max(initial=-1) + 1
    is_shared = (np.bincount(ends[is_old].ravel(), minlength=size) > 0) & (
        np.bincount(ends[~is_old].ravel(), minlength=size) > 0
    )
    if not of_one_kind:
        keep = _without_spurs(ends, is_shared)
        rows, ends, is_old = rows[keep], ends[keep], is_old[keep]
    if not len(rows):
        return rows, rows, np.zeros(0)
    run = _runs(ends, is_shared)
    marks = np.where(is_shared[ends], pd.util.hash_array(ends.ravel()).reshape(-1, 2), np.uint64(0))
    pipes = pd.DataFrame(
        {"mark": marks.sum(axis=1), "ends": is_shared[ends].sum(axis=1), "length_m": sides.length_m[rows]}
    )
    runs = pipes.assign(pieces=1, is_old=is_old).groupby(run).sum()
    before, now = unique_positions(pd.factorize(runs["mark"])[0], runs["is_old"].to_numpy() > 0)
    length_m, pieces, shared_ends = (runs[name].to_numpy() for name in ("length_m", "pieces", "ends"))
    fits = (shared_ends[before] >= (1 if of_one_kind else 2)) & (pieces[before] + pieces[now] <= _MOST_PIECES)
    as_long = np.abs(length_m[now] - length_m[before]) <= _LENGTH_TOLERANCE * length_m[before] + 1
    fits &= as_long | (not of_one_kind)
    match = np.full(len(runs), -1)
    match[before[fits]] = match[now[fits]] = np.flatnonzero(fits)
    matched = match[run] >= 0
    old, new = all_pairs(rows[matched], match[run[matched]], is_old[matched])
    run_of = pd.Series(run, rows)
    old_run, new_run = run_of[old].to_numpy(), run_of[new].to_numpy()
    common_m = sides.length_m[old] * sides.length_m[new] / length_m[new_run]
    # A new main may take another course, so only pipes that are still there need to be as long.
    is_plain = as_long[match[old_run]]
    is_recut = is_plain & (np.minimum(pieces[old_run], pieces[new_run]) > 1)
    if is_recut.any():
        span = np.full((len(rows), 2), np.nan)
        recut = np.flatnonzero(np.isin(run, np.r_[old_run[is_recut], new_run[is_recut]]))
        for at in pd.Series(recut).groupby(run[recut]).indices.values():
            span[recut[at]] = _spans(ends[recut[at]], is_shared, sides.length_m[rows[recut[at]]])
        both = span[[pd.Index(rows).get_indexer(side[is_recut]) for side in (old, new)], :]
        common_m[is_recut] = (both[..., 1].min(axis=0) - both[..., 0].max(axis=0)) * length_m[
            old_run[is_recut]
        ]
    is_shared_enough = common_m >= LEAST_SHARE * np.minimum(sides.length_m[old], sides.length_m[new])
    keep = (is_plain | sides.succeeds(old, new)) & (is_shared_enough | ~is_recut)
    return old[keep], new[keep], common_m[keep]


def _spans(ends: np.ndarray, is_shared: np.ndarray, length_m: np.ndarray) -> np.ndarray:
    """Where each pipe of a run starts and stops, as shares of the way. Unknown for a run that branches."""
    spans, node, along = np.full((len(ends), 2), np.nan), ends[is_shared[ends]].min(), 0.0
    for _ in ends:
        onward = np.flatnonzero((ends == node).any(axis=1) & np.isnan(spans[:, 0]))
        if len(onward) != 1:
            return np.full((len(ends), 2), np.nan)
        spans[onward[0]] = along, along + length_m[onward[0]] / length_m.sum()
        node, along = ends[onward[0]].sum() - node, spans[onward[0], 1]
    return spans


def _without_spurs(ends: np.ndarray, is_shared: np.ndarray) -> np.ndarray:
    """A branch that was added or removed ends in a node of its own."""
    keep = np.ones(len(ends), dtype=bool)
    for _ in range(_LONGEST_SPUR):
        is_tip = (np.bincount(ends[keep].ravel(), minlength=len(is_shared)) == 1) & ~is_shared
        if not is_tip.any():
            break
        keep &= ~is_tip[ends].any(axis=1)
    return keep


def _runs(ends: np.ndarray, is_shared: np.ndarray) -> np.ndarray:
    pipe, end = np.nonzero(~is_shared[ends])
    size = len(ends) + len(is_shared)
    graph = sparse.coo_matrix((np.ones(len(pipe)), (pipe, len(ends) + ends[pipe, end])), shape=(size, size))
    return pd.factorize(csgraph.connected_components(graph, directed=False)[1][: len(ends)])[0]
