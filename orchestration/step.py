"""How a step of the refresh is declared, and the order in which the steps run."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Any

from warehouse.catalog import all_tables

if TYPE_CHECKING:
    import pandas as pd

    # It is given a `StepRun`.
    StepFunction = Callable[[Any], Mapping[str, pd.DataFrame]]

ACCOUNTING_TABLES = ("source_rows", "rejected_rows", "notes")
"""Every step may add to these, through `StepRun.read` and `StepRun.report`."""


@dataclass(frozen=True)
class Step:
    function: StepFunction
    name: str
    subject: str
    writes: tuple[str, ...]
    reads: tuple[str, ...]
    sources: tuple[str, ...]
    stored: tuple[str, ...]
    remembers: tuple[str, ...]
    settings: tuple[str, ...]
    needs: tuple[str, ...]
    keeps_history: bool
    per_network: bool
    dated: bool
    on_demand: bool

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.function.__doc__ or "")


def step(
    *,
    writes: tuple[str, ...],
    reads: tuple[str, ...] = (),
    sources: tuple[str, ...] = (),
    stored: tuple[str, ...] = (),
    remembers: tuple[str, ...] = (),
    settings: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
    keeps_history: bool = False,
    per_network: bool = False,
    dated: bool = False,
    on_demand: bool = False,
) -> Callable[[StepFunction], Step]:
    """Declare a step. It runs again only when something declared here has changed, and can see nothing else.

    writes: its tables. One that the function leaves out is empty.
    reads: other steps' tables.
    sources: kinds of source.
    stored: files of the workspace, by their path below its root.
    remembers: those of its tables that it sees again, as last published.
    settings: dotted keys of sections or single settings, such as "ground.tremors".
    needs: kinds of source that must all be there for it to run; "pipes|damages" means either.
        A section of the settings, such as "ground.power_law", counts if anything is set in it.
        By default it needs any of its `sources`, or, having none, any step that it reads from.
    keeps_history: it is given the network's history, and writes the rows that publishing adds to it.
    per_network: it runs once for each network, and sees that network's rows alone.
    dated: it uses `run.as_of` or `run.today`. It may take today's year, compare today with the dates that
        `run.read` gives, or write today into a table; it runs again on the day that changes any of these.
    on_demand: it runs only when `refresh(demand=...)` names it; other refreshes keep its last result.
    """

    def declare(function: StepFunction) -> Step:
        subject = function.__module__.split(".")[2]
        return Step(
            function, function.__name__, subject, writes, reads, sources, stored, remembers, settings,
            needs, keeps_history, per_network, dated, on_demand,
        )  # fmt: skip

    return declare


@cache
def all_steps() -> dict[str, Step]:
    """Every step, each after those that it reads from."""
    steps: dict[str, Step] = {}
    package = importlib.import_module("orchestration.steps")
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for member in vars(importlib.import_module(found.name)).values():
            if isinstance(member, Step) and steps.setdefault(member.name, member) is not member:
                raise ValueError(f"Two steps are named {member.name}.")
    _check_tables(steps)
    graph = {
        name: [other.name for other in steps.values() if set(other.writes) & set(reader.reads)]
        for name, reader in steps.items()
    }
    return {name: steps[name] for name in TopologicalSorter(graph).static_order()}


def writers_of(table: str) -> list[Step]:
    return [writer for writer in all_steps().values() if table in writer.writes]


def _check_tables(steps: Mapping[str, Step]) -> None:
    tables, writers = all_tables(), {}
    for declared in steps.values():
        for name in (*declared.reads, *declared.writes):
            if name not in tables:
                raise ValueError(
                    f"Step {declared.name} names {name}, which warehouse/tables does not declare."
                )
        for name in declared.writes:
            if tables[name].collected:
                continue
            if tables[name].per_network != declared.per_network:
                raise ValueError(f"Step {declared.name} and its table {name} disagree on per_network.")
            if name in writers:
                raise ValueError(f"Two steps write {name}; declare it as collected.")
            writers[name] = declared.name
