"""Check a table against its declaration, and list every fault in one go."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.frames import to_frame
from warehouse.schema import NETWORK, Column, Table

_EXAMPLES = 3
_FLOATS = ("number", "float32")


def find_faults(arrow: pa.Table, table: Table) -> list[str]:
    """An empty list means that the table may be published."""
    if arrow.num_rows == 0:
        return []
    key = [*table.key, NETWORK.name] if table.key and NETWORK.name in arrow.column_names else list(table.key)
    key = list(dict.fromkeys(key))
    optional = [column.name for column in table.columns if column.name in table.key and not column.required]
    keys = arrow.select(key)
    # Rows that lack a part of the key which may be missing are not thereby the same.
    for name in set(optional) - {NETWORK.name}:
        keys = keys.filter(keys[name].is_valid())
    if key and keys.group_by(key, use_threads=False).aggregate([]).num_rows == keys.num_rows:
        key = []
    doubted = [column for column in table.columns if not _is_plainly_sound(arrow[column.name], column)]
    return _described(arrow, table, doubted, key) if doubted or key else []


def _is_plainly_sound(values: pa.ChunkedArray, column: Column) -> bool:
    """From the extremes and the distinct words. pandera takes a second a refresh to find the same."""
    if column.required and values.null_count:
        return False
    if column.values:
        return set(pc.unique(values.drop_null()).to_pylist()) <= set(column.values)
    if column.type not in _FLOATS and column.minimum is None and column.maximum is None:
        return True
    extremes = [end for end in pc.min_max(values).as_py().values() if end is not None]
    return all(
        np.isfinite(end)
        and (column.minimum is None or end >= column.minimum)
        and (column.maximum is None or end <= column.maximum)
        for end in extremes
    )


def _described(arrow: pa.Table, table: Table, columns: list[Column], key: list[str]) -> list[str]:
    import pandera.pandas as pandera
    from pandera.errors import SchemaErrors

    rules = {
        c.name: pandera.Column(checks=_checks(pandera.Check, c), nullable=not c.required) for c in columns
    }
    try:
        schema = pandera.DataFrameSchema(rules, unique=key or None)
        schema.validate(to_frame(arrow.select(list(dict.fromkeys([*rules, *key])))), lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases.groupby(["column", "check"], dropna=False)["failure_case"]
        return [
            f"{table.name}.{column} fails {check} in {len(values)} rows, such as "
            + ", ".join(map(str, values.head(_EXAMPLES)))
            for (column, check), values in cases
        ]
    return []


def _checks(check: Any, column: Column) -> list[Any]:
    checks = []
    if column.type in _FLOATS:
        checks.append(check(lambda values: ~np.isinf(values), error="finite"))
    if column.minimum is not None:
        checks.append(check.ge(column.minimum))
    if column.maximum is not None:
        checks.append(check.le(column.maximum))
    if column.values:
        checks.append(check.isin(column.values))
    return checks
