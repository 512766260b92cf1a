"""Offices keep abandoned and planned pipes on sheets of their own, with no column that says so."""

from dataclasses import replace
from pathlib import Path

from transforms.findings import Finding, Place
from transforms.reading.files import setting
from transforms.reading.parsing.categories import lexicon
from transforms.reading.table import SourceTable
from transforms.reading.vocabulary import load_vocabulary
from transforms.records.sources import PIPES

# Not "removed": a sheet "Replaced" holds the old pipes or the new ones.
_TOLD_BY_A_NAME = ("abandoned", "planned")


def with_status_by_table(inventory: SourceTable) -> SourceTable:
    """Among several sheets or files, a name gives the status of those rows that have none."""
    rows = inventory.rows
    if rows["file"].nunique() < 2 and rows["sheet"].nunique() < 2:
        return inventory
    words = lexicon(PIPES.field("status"), load_vocabulary(inventory.source))
    status, findings = rows["status"].copy(), []
    for (file, sheet), index in rows.groupby(["file", "sheet"]).groups.items():
        meanings = words.meanings(sheet or Path(file).stem, inventory.language)
        silent = index[rows.loc[index, ["status", "active"]].isna().all(axis=1)]
        if meanings and meanings[0].category in _TOLD_BY_A_NAME and len(silent):
            status[silent] = meanings[0].category
            message = (
                f"{len(silent):,} pipes of {sheet or file!r} count as {meanings[0].category}, by that name."
            )
            remedy = f"If they are in service, set {setting(inventory.source, 'constants.status')}."
            findings.append(
                Finding("status_by_name", "warning", message, remedy, "status", Place(file, sheet))
            )
    return replace(inventory, rows=rows.assign(status=status)).with_findings(*findings)
