"""The settings' must-do and never-do lists. An entry means the pipe that had its id when first read."""

from dataclasses import dataclass

import pandas as pd

from models.findings import Finding
from orchestration.following import Lineage, joined_entries
from transforms.economics.settings import EconomicsSettings
from transforms.reading.words import listed

LISTS = ("must_do", "never_do")
_COLUMNS = ["list", "entry", "network", "export_id"]


@dataclass(frozen=True)
class FollowedLists:
    settings: EconomicsSettings
    """With today's ids."""
    entries: pd.DataFrame
    """The table `_listed_pipes`."""
    findings: list[Finding]


def follow_lists(settings: EconomicsSettings, before: pd.DataFrame, lineage: Lineage) -> FollowedLists:
    """`before` is the table `_listed_pipes` as last published."""
    lists, rows, findings = {}, [], []
    for name in LISTS:
        typed = getattr(settings.program, name)
        exports = {
            str(entry): dict(zip(own["network"], own["export_id"], strict=True))
            for entry, own in before[before["list"] == name].groupby("entry")
        }
        meant = _meant(exports, lineage, name)
        is_rewritten = set(typed) >= set(joined_entries(meant)) and not set(typed) >= set(exports)
        meant = {entry: (entry,) if is_rewritten else meant.get(entry, (entry,)) for entry in typed}
        for entry in meant:
            since = lineage.today | ({} if is_rewritten else exports.get(entry, {}))
            rows += [(name, entry, network, export_id) for network, export_id in since.items()]
        lists[name] = joined_entries(meant)
        findings += _findings(name.replace("_", "-"), meant)
    program = settings.program.model_copy(update=lists)
    return FollowedLists(
        settings.model_copy(update={"program": program}), pd.DataFrame(rows, columns=_COLUMNS), findings
    )


def _meant(exports: dict[str, dict[str, str]], lineage: Lineage, name: str) -> dict[str, tuple[str, ...]]:
    by_export: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for entry, since in exports.items():
        by_export.setdefault(tuple(sorted(since.items())), []).append(entry)
    meant: dict[str, tuple[str, ...]] = {}
    for ids, entries in by_export.items():
        meant |= lineage.since(dict(ids)).entries(entries, with_year=name == "must_do")
    return meant


def _findings(title: str, meant: dict[str, tuple[str, ...]]) -> list[Finding]:
    found = []
    if moved := [
        f"{entry} is now {' and '.join(now)}" for entry, now in meant.items() if now and now != (entry,)
    ]:
        message = f"The {title} list follows its pipes to their new ids: {listed(moved)}."
        found.append(Finding("list_followed", "assumption", message))
    if gone := [entry for entry, now in meant.items() if not now]:
        message = f"The {title} list names pipes that have gone, or cannot be told again: {listed(gone)}."
        found.append(
            Finding("list_outdated", "warning", message, "Take them off the list, or give today's ids.")
        )
    return found
