"""The program that each refresh publishes: the adopted one, or else the best for the settings."""

import pandas as pd

from models.economics import caveats
from models.economics.start import late_start
from orchestration.following import LINEAGE_TABLES, Lineage
from orchestration.pipe_lists import follow_lists
from orchestration.planning import PIPE_DETAILS, PORTFOLIO_TABLES, Planner
from orchestration.step import step
from orchestration.step_run import StepRun
from orchestration.stored_plans import adopted_tables
from warehouse.scenarios import ADOPTED_FILE
from warehouse.tables.programs import PLAN_TABLES


@step(
    writes=(
        *PLAN_TABLES.values(),
        "holding_budget",
        "planning_basis",
        "_planning_inputs",
        "_adoption",
        "_listed_pipes",
    ),
    remembers=("_listed_pipes",),
    reads=(
        *PORTFOLIO_TABLES.values(),
        *LINEAGE_TABLES,
        "_pipe_origins",
        "herz_curves",
        "pipes",
        "networks",
        "network_forecast",
    ),
    settings=("economics",),
    stored=(ADOPTED_FILE,),
    needs=("pipes",),
    dated=True,
)
def program(run: StepRun) -> dict[str, pd.DataFrame]:
    """Choose the projects and their years, with one budget for all networks."""
    lineage = Lineage(run.table)
    lists = follow_lists(run.settings.economics, run.remembered("_listed_pipes"), lineage)
    if run.table("renewal_rates").empty:
        return {"_listed_pipes": lists.entries}
    run.report(lists.findings, topic="lists")
    planner = Planner.read(run.table, lists.settings, run.settings.currency, run.as_of, run.today.year)
    basis = planner.basis_tables() | {"_listed_pipes": lists.entries}
    run.report(caveats.ranking_basis(run.table("network_forecast")), topic="basis")
    run.report([caveats.assumed_lives(planner.portfolio.strands["material"], planner.lives)], topic="need")
    if (adopted := run.stored(ADOPTED_FILE)) is not None:
        tables, findings = adopted_tables(planner, lineage, adopted)
        run.report(findings, topic="adoption")
        return tables | basis
    plan = planner.plan(planner.default_choices, lambda _: run.table("pipes", PIPE_DETAILS))
    run.report(planner.budget_findings(), topic="default_budget")
    run.report(planner.plan_findings(plan, planner.default_choices))
    run.report(late_start(run.table("networks")["as_of_date"].max().year, planner.start_year))
    return {PLAN_TABLES[part]: frame for part, frame in plan.tables().items()} | basis
