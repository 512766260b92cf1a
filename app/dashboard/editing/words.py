"""The words of a file, and what they can mean."""

from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from app.display import formatting as fmt
from transforms.errors import InputError
from transforms.reading.fields import Field
from transforms.reading.parsing.categories import lexicon
from transforms.reading.source import Source
from transforms.reading.table import ORIGIN, SourceTable
from transforms.reading.vocabulary import built_in_vocabulary
from transforms.records.work_orders import only_damages

# No vocabulary lists these: the log's reader judges the kinds of work by rules of its own.
_WORK, _DAMAGE, _OTHER_WORK = "work_type", "damage", "other_work"


class Word(NamedTuple):
    text: str
    rows: int
    # What it is taken to mean, as the page names that.
    taken: str | None


def meanings_of(field: Field) -> dict[Any, str]:
    """What a word of the field can mean, with the names shown. Empty for a field that holds no words."""
    if field.type == "flag":
        names = ["yes", "no"]
    elif field.name == _WORK:
        names = [_DAMAGE, _OTHER_WORK]
    else:
        names = sorted(lexicon(field, built_in_vocabulary()).categories) if field.type == "category" else []
    return {name: fmt.word(name) for name in names}


def words_of(field: Field, source: Source, table: SourceTable | None) -> list[Word]:
    """The file's and those that the settings name. Words without a meaning come first, then the commonest."""
    found = []
    if table and (meanings := meanings_of(field)):
        texts, taken = _kinds_of_work(table) if field.name == _WORK else _texts_and_meanings(field, table)
        by_word = taken.groupby(texts).agg(["size", "first"])
        found = [Word(str(text), rows, meanings.get(first)) for text, rows, first in by_word.itertuples()]
    in_file = {word.text for word in found}
    found += [Word(text, 0, None) for text in source.values.get(field.name, {}) if text not in in_file]
    return sorted(found, key=lambda word: (word.taken is not None, -word.rows))


def _texts_and_meanings(field: Field, table: SourceTable) -> tuple[pd.Series, pd.Series]:
    if field.type == "category":
        return table.rows[f"{field.name}_raw"], table.rows[field.name]
    # A flag keeps no words, except those that it could not read.
    unread = table.problems.loc[table.problems["field"] == field.name, "value"]
    return unread, pd.Series(None, unread.index, object)


def _kinds_of_work(log: SourceTable) -> tuple[pd.Series, pd.Series]:
    header, taken = log.columns.get(_WORK), pd.Series(None, log.rows.index, object)
    with suppress(InputError):
        damages = only_damages(log)
        header = header or next((each.place.column for each in damages.found(_OTHER_WORK)), None)
        is_kept = pd.MultiIndex.from_frame(log.rows[ORIGIN]).isin(
            pd.MultiIndex.from_frame(damages.rows[ORIGIN])
        )
        taken = pd.Series(_OTHER_WORK, log.rows.index).mask(is_kept, _DAMAGE)
    headers = {f"{name}_raw": each for name, each in log.columns.items()} | log.owner_columns
    column = next((name for name in headers if headers[name] == header and name in log.rows), f"{_WORK}_raw")
    return log.rows[column], taken
