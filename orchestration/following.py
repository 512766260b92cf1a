"""Pipe ids that were written down at an earlier export, as today's ids."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from models.economics.plan import Plan
from models.economics.request import readings
from models.economics.selection import AMOUNTS
from transforms.economics.choices import Choices, locked_pipes, locked_projects
from transforms.records.identity.sides import SHORTEST_LIFE_YEARS

ExportIds = Mapping[str, str]
"""By network, the export whose pipe ids are meant."""
LINEAGE_TABLES = ("_exports", "_pipe_successors")

_KEY = ["network", "pipe_id"]
DESCRIBED = ["material", "diameter_mm", "install_year", "length_m"]
_PLACE = ["longitude", "latitude", "geometry"]
_WHOLE = 0.99


@dataclass(frozen=True)
class Lineage:
    """`table(name, columns)` gives a snapshot's tables, or those of a refresh."""

    table: Callable[..., pd.DataFrame]

    @cached_property
    def _exports(self) -> pd.DataFrame:
        return self.table("_exports").sort_values("export")

    @cached_property
    def successors(self) -> pd.DataFrame:
        return self.table("_pipe_successors")

    @property
    def today(self) -> dict[str, str]:
        return dict(zip(self._exports["network"], self._exports["export_id"], strict=True))

    def since(self, exports: ExportIds, described: pd.DataFrame | None = None) -> "Follower":
        """Where the history lacks the export, the one is taken that fits the `described` pipes best."""
        known = self._exports[self._exports["export_id"] == self._exports["network"].map(exports)]
        numbers, strangers = dict(zip(known["network"], known["export"], strict=True)), []
        for network, pipes in () if described is None else described.groupby("network"):
            if network not in numbers and network in self.today:
                numbers[network], unlike = self._best_fit(str(network), pipes, is_old=network not in exports)
                strangers += [(network, pipe_id) for pipe_id in unlike]
        return Follower(self, numbers, strangers)

    def _best_fit(self, network: str, pipes: pd.DataFrame, *, is_old: bool) -> tuple[int, list[str]]:
        """The export's number, and the ids that named other pipes in it."""
        exports = self._exports[self._exports["network"] == network]
        earlier = self.successors[self.successors["network"] == network].drop(columns="pipe_id")
        earlier = earlier.rename(columns={"earlier_pipe_id": "pipe_id"}).drop_duplicates(
            ["pipe_id", "last_export"]
        )
        now = self.table("pipes", [*_KEY, *DESCRIBED]).merge(pipes[_KEY].dropna())
        since = (
            earlier.groupby("pipe_id")["last_export"].max().reindex(now["pipe_id"]).fillna(0).to_numpy() + 1
        )
        now = now.assign(first_export=since, last_export=len(exports))
        names = pd.concat([part for part in (earlier, now) if len(part)] or [now]).merge(pipes, on="pipe_id")
        differences = np.zeros(len(names), dtype=int)
        for column in DESCRIBED:
            then, planned = names[f"{column}_x"], names[f"{column}_y"]
            is_equal = (
                then == planned
                if column == "material"
                else np.isclose(then.astype(float), planned.astype(float), atol=0.05)
            )
            differences += ~is_equal & then.notna() & planned.notna()
        # A pipe relaid in the same material differs only in its year.
        differences += (
            names["install_year_x"].astype(float)
            >= names["install_year_y"].astype(float) + SHORTEST_LIFE_YEARS
        )
        numbers = exports.loc[exports["earlier_source"].isna(), "export"].to_numpy()
        first, last = (names[end].to_numpy() for end in ("first_export", "last_export"))
        fit = np.array([(len(DESCRIBED) - differences)[(first <= n) & (n <= last)].sum() for n in numbers])
        # A plan that names no export is older than the history. Any other may be of either of two that fit.
        best = numbers[fit == fit.max()][: 1 if is_old else None]
        is_unsure = (differences >= 2) | (first > best.min()) | (last < best.max())
        return best[0], names.loc[
            (first <= best.max()) & (best.min() <= last) & is_unsure, "pipe_id"
        ].tolist()


@dataclass(frozen=True)
class Follower:
    lineage: Lineage
    numbers: Mapping[str, int]
    strangers: Sequence[tuple[str, str]] = ()

    def pieces(self, pipes: pd.DataFrame, together: Sequence[str] = ()) -> pd.DataFrame:
        """The rows again for each piece, with its `pipe_id`, `fate` and `share` of the earlier pipe.

        A pipe that cannot be followed has no id. Twins can be, if all are in one group of `together`.
        """
        rows = pipes.astype(dict.fromkeys(_KEY, object)).assign(
            earlier_pipe_id=lambda rows: rows.pop("pipe_id")
        )
        rows = (
            rows.drop(columns="pipe_id", errors="ignore")
            .reset_index(drop=True)
            .reset_index(names="earlier_row")
        )
        known = self.lineage.successors
        number = known["network"].map(self.numbers)
        known = known[(known["first_export"] <= number) & (number <= known["last_export"])]
        on = ["network", "earlier_pipe_id"]
        rows = rows.merge(known[[*on, "pipe_id", "fate", "share", "part"]], "left", on)
        is_unchanged = rows["fate"].isna()
        rows["pipe_id"] = rows["pipe_id"].where(~is_unchanged, rows["earlier_pipe_id"])
        rows = rows.fillna({"fate": "unchanged", "share": 1.0, "part": 1.0})
        covered = rows.groupby([*_KEY, *together], dropna=False)["part"].transform("sum")
        is_lost = (rows["fate"] == "unknown") | ((rows["fate"] == "twin") & (covered < _WHOLE))
        is_lost |= pd.MultiIndex.from_frame(rows[on]).isin(list(self.strangers)) | rows["pipe_id"].isna()
        return rows.assign(
            pipe_id=rows["pipe_id"].mask(is_lost, None), fate=rows["fate"].mask(is_lost, "unknown")
        )

    def in_service(self, pipes: pd.DataFrame, together: Sequence[str] = ()) -> pd.DataFrame:
        pieces = self.pieces(pipes, together)
        return pieces[~pieces["fate"].isin(["ended", "unknown"])]

    def entries(self, entries: Sequence[str], *, with_year: bool) -> dict[str, tuple[str, ...]]:
        """Each entry of a list of pipes as today's entries; none for a pipe that has gone."""
        found = self.pieces(asked_for(entries, self.numbers, with_year=with_year), ["year"]).query(
            "fate != 'unchanged'"
        )
        found = found[found["rank"] == found.groupby("entry")["rank"].transform("min")]
        today: dict[str, tuple[str, ...]] = {entry: (entry,) for entry in entries}
        for entry, rows in found.groupby("entry"):
            rows = rows[~rows["fate"].isin(["ended", "unknown"])]
            ids = rows["network"] + ":" + rows["pipe_id"] if len(self.lineage.today) > 1 else rows["pipe_id"]
            today[str(entry)] = tuple(
                name + (f"@{year}" if year else "") for name, year in zip(ids, rows["year"], strict=True)
            )
        return today

    def choices(self, choices: Choices) -> Choices:
        if self.lineage.successors.empty:
            return choices
        lists = {
            name: joined_entries(self.entries(getattr(choices, name), with_year=name == "must_do"))
            for name in ("must_do", "never_do")
        }
        locked = self.in_service(locked_pipes(choices), ["project_id"]).drop_duplicates(_KEY)
        dropped = self.in_service(pd.DataFrame(list(choices.dropped), columns=_KEY))[_KEY].drop_duplicates()
        return Choices(
            **dict(choices)
            | lists
            | {"locked": locked_projects(locked), "dropped": dropped.to_numpy().tolist()}
        )

    def known_failures(self, known: pd.DataFrame) -> pd.DataFrame:
        """Any piece of a pipe may have been given its failures, so each counts them all."""
        if self.lineage.successors.empty:
            return known
        return self.in_service(known).groupby(_KEY, as_index=False)["past_failures"].sum()

    def plan(self, plan: Plan) -> Plan:
        """Its amounts stay as planned, and are shared among the pieces of a pipe."""
        if self.lineage.successors.empty and not self.strangers:
            return plan
        rows, amounts = self.pieces(plan.pipes, ["project_id"]), [*AMOUNTS, "length_m"]
        if (rows["fate"] == "unchanged").all():
            return plan
        projects = _renamed(plan.projects, rows)
        rows[amounts] = rows[amounts].mul(rows["share"], axis="index")
        # Rows that are one pipe now become one row. If they are of two projects, the larger part has the id.
        place = rows["pipe_id"].fillna("\n" + rows["earlier_row"].astype(str))
        group = rows.groupby(["network", "project_id", place], sort=False).ngroup()
        sums = rows[[*amounts, "part"]].groupby(group).transform("sum", min_count=1)
        rows = rows.assign(**sums)[~group.duplicated()]
        rows["pipe_id"] = rows["pipe_id"].mask(
            rows.sort_values("part", ascending=False, kind="stable").duplicated(_KEY), None
        )
        today = rows[_KEY].merge(self.lineage.table("pipes", [*_KEY, *_PLACE]), "left").set_axis(rows.index)
        is_redrawn = today["longitude"].notna() & (rows["fate"] != "ended")
        rows = rows.assign(**{name: rows[name].mask(is_redrawn, today[name]) for name in _PLACE})
        return replace(plan, pipes=rows[plan.pipes.columns].reset_index(drop=True), projects=projects)


def asked_for(entries: Sequence[str], networks: Collection[str], *, with_year: bool) -> pd.DataFrame:
    """Each way to read each entry of a list of pipes, with its `rank`."""
    ways = [
        (entry, rank, network, pipe_id, year)
        for entry in entries
        for rank, (named, pipe_id, year) in enumerate(readings(entry, with_year))
        for network in networks
        if named in ("", network)
    ]
    return pd.DataFrame(ways, columns=["entry", "rank", *_KEY, "year"])


def joined_entries(entries: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(entry for today in entries.values() for entry in today))


def _renamed(projects: pd.DataFrame, pieces: pd.DataFrame) -> pd.DataFrame:
    """A project on no street is named after its longest main."""
    names = dict(zip(projects["project_id"], projects["name"], strict=True))
    moved = pieces[pieces["fate"] != "unchanged"].sort_values("share", ascending=False, kind="stable")
    for project, rows in moved.groupby("project_id"):
        for before, now in rows[["earlier_pipe_id", "pipe_id"]].to_numpy():
            if names[project].startswith((f"Main {before} and ", f"Main {before}, ")):
                names[project] = f"Main {now or f'formerly {before}'}" + names[project].removeprefix(
                    f"Main {before}"
                )
                break
    return projects.assign(name=projects["project_id"].map(names))
