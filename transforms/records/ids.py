"""Which of an inventory's columns holds its ids, where the headers do not settle it."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from transforms.reading.rating import are_known, rate_link
from transforms.reading.table import SourceTable
from transforms.reading.words import compact, tokens

# What any table may call the id of its own rows.
_OWN_ID_WORDS = (
    "id fid gid oid uid uuid objectid globalid ref reference no nr number nummer lfdnr kennung lp numer "
    "numéro identifiant identyfikator identifier"
)
_OWN_IDS = frozenset(map(compact, _OWN_ID_WORDS.split()))
_GIS_KEYS = frozenset(("objectid", "oid", "fid"))
_CODE = re.compile(r"[^\W\d_]\S*\d\S*")
_DATE = r"\d{4}-\d\d-\d\d( |$)"
_SAMPLE = 600
_DISTINCT = 0.9
WELL_LINKED = 0.5


def is_own_id(header: str) -> bool:
    """Whether the header could name any table's own rows, and so says nothing about a link."""
    return compact(header) in _OWN_IDS


def likeliest_id_header(inventory: SourceTable) -> str | None:
    """The first column that differs in every row, and has "id" in its header or codes such as `W12`."""
    for header, ids in _distinct_columns(inventory):
        if _OWN_IDS & set(tokens(header, True)) or ids.head(_SAMPLE).str.fullmatch(_CODE).all():
            return header
    return None


def names_a_pipe(log: SourceTable, inventories: Sequence[SourceTable]) -> pd.Series:
    known = pd.concat([inventory.rows["pipe_id"] for inventory in inventories]).dropna().unique()
    return pd.Series(are_known(log.rows["pipe_id"], pd.Index(known, dtype=object)), log.rows.index)


def share_named(log: SourceTable, inventories: Sequence[SourceTable]) -> float:
    """The share of the log's pipe ids that the inventories have."""
    is_named = names_a_pipe(log, inventories)[log.rows["pipe_id"].notna()]
    return float(is_named.mean()) if len(is_named) else 0.0


def other_link(inventory: SourceTable, log: SourceTable) -> tuple[str, str] | None:
    """The headers, in inventory and log, of another id that they share."""
    offered = [(header, _sample(ids)) for header, ids in _id_columns(log, "pipe_id")]
    best, best_rating, linked = None, 0.0, share_named(log, [inventory])
    for header, ids in _distinct_columns(inventory):
        known = pd.Index(ids.unique())
        for log_header, values in offered:
            found = are_known(values, known).mean()
            rating = rate_link(values, known, None) + (found if _refers_to(log_header, header) else 0)
            if (
                found >= WELL_LINKED or (rate_link(values, known, None) and found > 2 * linked)
            ) and rating > best_rating:
                best, best_rating = (header, log_header), rating
    return best


def links_by_chance(log: SourceTable, inventories: Sequence[SourceTable]) -> bool:
    """Whether the inventories have only a GIS's row counter, which a few of the log's ids happen to hit."""
    headers = [inventory.columns.get("pipe_id", "") for inventory in inventories]
    if "pipe_id" not in log.columns:
        return False
    are_counters = bool(headers) and all(compact(header) in _GIS_KEYS for header in headers)
    is_named = any(_refers_to(log.columns["pipe_id"], header) for header in headers)
    return are_counters and not is_named and 0 < share_named(log, inventories) < WELL_LINKED


def _refers_to(log_header: str, header: str) -> bool:
    """A log's `OBJECTID` is its own, but its `PIPE_OID` is the inventory's `OBJECTID`."""
    if is_own_id(log_header):
        return False
    is_gis_key = compact(header) in _GIS_KEYS and not _GIS_KEYS.isdisjoint(tokens(log_header, True))
    return is_gis_key or compact(log_header) == compact(header)


def _distinct_columns(table: SourceTable) -> Iterator[tuple[str, pd.Series]]:
    return (
        (header, ids)
        for header, ids in _id_columns(table)
        if ids.head(_SAMPLE).nunique() >= _DISTINCT * min(len(table.rows), _SAMPLE)
        and ids.nunique() >= _DISTINCT * len(table.rows)
    )


def _id_columns(table: SourceTable, *fields: str) -> Iterator[tuple[str, pd.Series]]:
    """The filled cells, as text, of the columns of whole numbers or of words other than dates."""
    own = {field: table.columns[field] for field in fields if field in table.columns}
    for name, header in (own | table.owner_columns).items():
        values = table.rows[name].dropna()
        if values.empty:
            continue
        if values.dtype == object and not values.head(_SAMPLE).str.match(_DATE).all():
            yield header, values
        elif values.dtype != object and (values % 1 == 0).all() and values.abs().max() < 1e15:
            yield header, values.astype("int64").astype(str)


def _sample(values: pd.Series) -> pd.Series:
    return values.iloc[:: len(values) // _SAMPLE + 1]
