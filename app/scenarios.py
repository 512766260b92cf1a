"""Proposals as saved scenarios: storing, adopting and comparing them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from app import planning
from app.planning import Origin, Proposal
from orchestration.stored_plans import plan_of
from transforms.errors import InputError
from warehouse.errors import WarehouseError
from warehouse.scenario_tables import restored_table, stored_table
from warehouse.scenarios import Scenario, adopt_scenario, incomplete, list_scenarios, parse_adopted
from warehouse.snapshots import Snapshot
from warehouse.tables.programs import PLAN_TABLES
from warehouse.workspace import Workspace

_BACKGROUND = {
    "settings": "settings",
    "notes": "notes",
    "input_files": "input_files",
    "prices": "price_table",
    "hindcast": "forecast_hindcast",
    "known_failures": "renewal_pipes",
}
_SINCE_FORMAT_2 = ("forecast_hindcast", "renewal_pipes")
_KEY = ["network", "pipe_id"]


def as_scenario(proposal: Proposal, name: str, *, note: str = "", saved_by: str = "") -> Scenario:
    plan = replace(proposal.plan, summary=proposal.plan.summary.assign(adopted_scenario=None))
    frames = {PLAN_TABLES[part]: frame for part, frame in plan.tables().items()}
    frames |= {table: getattr(proposal, part) for part, table in _BACKGROUND.items()}
    tables = {table: stored_table(frame) for table, frame in frames.items()}
    return Scenario(
        name, proposal.choices.model_dump(mode="json"), vars(proposal.origin), tables, note, saved_by
    )


def from_scenario(scenario: Scenario, snapshot: Snapshot | None = None) -> Proposal:
    """The plan as it was saved, whatever has been refreshed since. Its pipes have the snapshot's ids."""
    try:
        tables: dict[str, dict[str, list]] = {table: {} for table in _SINCE_FORMAT_2} | scenario.tables
        background = {part: restored_table(table, tables[table]) for part, table in _BACKGROUND.items()}
        saved = Proposal(*plan_of(scenario), Origin(**scenario.origin), **background, title=scenario.name)
    except (KeyError, TypeError, ValueError) as error:
        raise incomplete(scenario, error) from error
    return planning.with_todays_ids(snapshot, saved) if snapshot else saved


def saved_proposals(
    workspace: Workspace, snapshot: Snapshot | None = None
) -> tuple[list[tuple[Scenario, Proposal]], list[str]]:
    """Every scenario that opens, and a message for each that does not."""
    scenarios, problems = list_scenarios(workspace)
    opened = []
    for scenario in scenarios:
        try:
            opened.append((scenario, from_scenario(scenario, snapshot)))
        except WarehouseError as error:
            problems.append(str(error))
    return opened, problems


def published(snapshot: Snapshot) -> Proposal:
    """The snapshot's program. An adopted one keeps its own basis, and gains what speaks against it."""
    with snapshot.connect():
        choices, plan = planning.default_choices(snapshot), planning.published_plan(snapshot)
        if not snapshot.row_counts["_adoption"]:
            return planning.on_snapshot(snapshot, plan, choices)
        scenario = parse_adopted(snapshot.table("_adoption")["scenario_json"].item().encode())
        proposal = from_scenario(scenario, snapshot)
        against = snapshot.query("SELECT * FROM notes WHERE topic = 'adoption'")
        notes = pd.DataFrame(
            [*against.to_dict("records"), *proposal.notes.to_dict("records")], columns=against.columns
        )
        return replace(
            proposal,
            plan=plan,
            notes=notes,
            adopted_at=scenario.saved_at,
            backdrop=planning.backdrop(snapshot),
        )


def adopt(workspace: Workspace, snapshot: Snapshot, scenario: Scenario, by: str = "") -> None:
    """Store the adoption, if the scenario is one of this workspace. A refresh then publishes it."""
    proposal, horizon_years = (
        from_scenario(scenario, snapshot),
        planning.published_basis(snapshot)[0].horizon_years,
    )
    pipes = proposal.plan.pipes
    known = pipes[_KEY].astype(object).merge(snapshot.table("renewal_pipes", _KEY))
    objections = {
        "it has no project": pipes.empty,
        f"its amounts are in {proposal.origin.currency}, not {snapshot.currency}": proposal.origin.currency
        != snapshot.currency,
        f"only {len(known):,} of its {len(pipes):,} pipes are mains in service here": len(known)
        < len(pipes) / 2,
        f"it is longer than the horizon of {horizon_years} years": proposal.choices.years > horizon_years,
    }
    if cause := next((cause for cause, applies in objections.items() if applies), ""):
        raise InputError(
            f"The scenario {scenario.name!r} cannot be adopted: {cause}. Plan it again on today's data with "
            "`mainspan plan --scenario NAME --save NAME`."
        )
    tables = {"renewal_pipes": stored_table(planning.known_failures(snapshot))}
    adopt_scenario(workspace, replace(scenario, tables=tables | scenario.tables), by)


def side_by_side(proposals: Sequence[Proposal]) -> pd.DataFrame:
    """A row of headline figures for each, with the share of its length that the first one also renews."""
    first = pd.MultiIndex.from_frame(proposals[0].plan.pipes[_KEY].dropna())
    rows = []
    for proposal in proposals:
        pipes = proposal.plan.pipes
        shared_m = pipes.loc[pd.MultiIndex.from_frame(pipes[_KEY]).isin(first), "length_m"].sum()
        rows.append(
            {
                "scenario": proposal.title,
                **proposal.summary,
                "shared_with_first": shared_m / pipes["length_m"].sum() if len(pipes) else float("nan"),
                "as_of": proposal.origin.as_of,
                "currency": proposal.origin.currency,
            }
        )
    return pd.DataFrame(rows)


def project_changes(first: Proposal, second: Proposal) -> pd.DataFrame:
    """Each project of either, with its `change` and its years. The same pipes are the same work."""

    def works(proposal: Proposal, other: Proposal) -> pd.DataFrame:
        pipes = proposal.plan.pipes
        keys = pipes["network"] + "\n" + pipes["pipe_id"].fillna(pipes["project_id"])
        is_shared = keys.isin(other.plan.pipes["network"] + "\n" + other.plan.pipes["pipe_id"])
        about = {
            "work": keys.groupby(pipes["project_id"]).agg(lambda ids: "\n".join(sorted(ids))),
            "overlaps": is_shared.groupby(pipes["project_id"]).any(),
        }
        columns = ["project_id", "name", "year", "treatment", "cost"]
        return (
            proposal.plan.projects[columns]
            .join(pd.DataFrame(about), on="project_id")
            .astype({"work": object})
        )

    both = works(first, second).merge(works(second, first), "outer", "work", suffixes=("_first", "_second"))
    in_first, in_second = both["year_first"].notna(), both["year_second"].notna()
    for name in ("project_id", "name", "cost", "overlaps"):
        both[name] = both[f"{name}_second"].where(in_second, both[f"{name}_first"])
    is_cut = both["overlaps"].eq(True)
    changes = {
        "only in the first": ~in_second & ~is_cut,
        "only in the second": ~in_first & ~is_cut,
        "cut differently": ~(in_first & in_second),
        "another year": both["year_first"] != both["year_second"],
        "another treatment": both["treatment_first"] != both["treatment_second"],
    }
    rank = np.select(list(changes.values()), list(range(len(changes))), len(changes))
    both = both.assign(rank=rank, change=np.array([*changes, "the same"])[rank]).sort_values(["rank", "name"])
    return both[["change", "project_id", "name", "year_first", "year_second", "cost"]].reset_index(drop=True)
