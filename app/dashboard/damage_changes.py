"""Which reports of the damage log are new, corrected or deleted between two snapshots."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.dashboard.view import query_snapshot
from orchestration.following import Follower
from transforms.records.identity.sides import unique_positions
from transforms.records.keys import group_numbers
from warehouse.snapshots import Snapshot

# An earlier release's table is read through a view, which has no rowid.
DAMAGES = "(SELECT row_number() OVER () AS row_id, * FROM damages)"
_PLACE = "round(longitude, 5) || ' ' || round(latitude, 5)"
_TOLD = "concat(cause_raw, ' ', exclusion_reason IS NOT DISTINCT FROM 'cancelled')"
# A street that the log does not give is its pipe's, so it counts only where there is nothing better.
_STREET = "CASE WHEN reported_pipe_id IS NULL AND longitude IS NULL THEN street END"
_KEYS = f"""
    SELECT row_id, hash(network, damage_id) AS own_id,
           hash(network, damage_date, reported_pipe_id, {_PLACE}, {_TOLD}, {_STREET}) AS content
    FROM {DAMAGES} ORDER BY row_id"""
_DETAILS = f"""
    SELECT row_id, network, damage_id, damage_date, date_precision, reported_pipe_id, pipe_id,
           {_PLACE} AS place, {_TOLD} AS told, {_STREET} AS own_street
    FROM {DAMAGES} WHERE row_id IN (SELECT unnest(string_split(?, ' '))::BIGINT) ORDER BY row_id"""
_CORRECTIONS = {
    "damage_date": "date",
    "reported_pipe_id": "pipe",
    "place": "place",
    "own_street": "street",
    "told": "cause or status",
}
_NEAR_IN_TIME = pd.Timedelta(days=31)


@dataclass(frozen=True)
class DamageChanges:
    """Positions in `damages`: today's, but the earlier snapshot's for the deleted ones."""

    new: np.ndarray
    corrected: pd.Series
    """What was corrected, by position."""
    deleted: np.ndarray


def as_text(rows: np.ndarray) -> str:
    """One text binds much faster than a long list."""
    return " ".join(map(str, [-1, *rows.tolist()]))


def damage_changes(earlier: Snapshot, today: Snapshot, follower: Follower) -> DamageChanges:
    """A report's own id may be no more than its row, so it is known first by what it says."""
    keys = _stacked(query_snapshot(earlier, _KEYS), query_snapshot(today, _KEYS))
    with_id = _pairs(keys, "own_id", "content")
    without_id = _pairs(_rest(keys, with_id), "content")
    rest = _rest(keys, with_id, without_id)
    rows = _stacked(
        *(
            query_snapshot(snapshot, _DETAILS, [as_text(rest.loc[is_own, "row_id"].to_numpy())])
            for snapshot, is_own in ((earlier, rest["is_old"]), (today, ~rest["is_old"]))
        )
    )
    rows = _rest(rows, _renumbered(rows, follower))
    pairs = []
    if len(with_id) >= 20 * len(without_id):
        pairs.append(_pairs(rows[~rows["damage_id"].str.startswith("row-")], "network", "damage_id"))
    for columns in (("place",), ("reported_pipe_id",), ("own_street",), ()):
        dated = _rest(rows, *pairs).query("date_precision == 'day'").dropna(subset=list(columns))
        pairs.append(_pairs(dated, "network", "damage_date", *columns))
    moved = _pairs(_rest(rows, *pairs).dropna(subset="reported_pipe_id"), "network", "reported_pipe_id")
    days = rows["damage_date"]
    pairs.append(moved[np.abs(days[moved[:, 0]].to_numpy() - days[moved[:, 1]].to_numpy()) <= _NEAR_IN_TIME])
    before, now = (rows.loc[side].set_axis(range(len(side))) for side in np.concatenate(pairs).T)
    differs = {word: before[name].astype(str) != now[name].astype(str) for name, word in _CORRECTIONS.items()}
    told = [
        ", ".join(word for word, is_so in zip(differs, row, strict=True) if is_so)
        for row in zip(*differs.values(), strict=True)
    ]
    rest = _rest(rows, *pairs)
    new, deleted = (rest.loc[side, "row_id"].to_numpy() for side in (~rest["is_old"], rest["is_old"]))
    return DamageChanges(new, pd.Series(told, now["row_id"], dtype=object), deleted)


def _renumbered(rows: pd.DataFrame, follower: Follower) -> np.ndarray:
    """Reports that name the same pipe as before, under its new id."""
    same = ["network", "damage_date", "place", "told"]
    before = rows[rows["is_old"]].dropna(subset="reported_pipe_id").reset_index()
    before = follower.pieces(before.assign(pipe_id=before["pipe_id"].fillna(before["reported_pipe_id"])))
    now = rows[~rows["is_old"]].dropna(subset="pipe_id").reset_index()
    both = before.merge(now, on=[*same, "pipe_id"])[["index_x", "index_y"]]
    turns = (both.groupby(own)[other].rank("dense") for own, other in (both.columns, both.columns[::-1]))
    return both[next(turns) == next(turns)].to_numpy(int)


def _stacked(before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    sides = [before.assign(is_old=True), now.assign(is_old=False)]
    return pd.concat([side for side in sides if len(side)] or sides[:1], ignore_index=True)


def _pairs(rows: pd.DataFrame, *columns: str) -> np.ndarray:
    """Labels of an earlier and a later row that agree in these columns, in the order in which they stand."""
    rows = rows.assign(group=group_numbers(rows, columns))
    rows["turn"] = rows.groupby(["group", "is_old"]).cumcount()
    found = unique_positions(group_numbers(rows, ["group", "turn"]), rows["is_old"].to_numpy())
    return rows.index.to_numpy()[np.column_stack(found)]


def _rest(rows: pd.DataFrame, *pairs: np.ndarray) -> pd.DataFrame:
    return rows.drop(np.concatenate([np.zeros(0, int), *(each.ravel() for each in pairs)]))
