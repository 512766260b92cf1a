"""Plans as scenarios store them, and the adopted one as a refresh publishes it."""

from dataclasses import replace

import pandas as pd

from models.economics.adoption import review
from models.economics.plan import Plan, outlook
from models.economics.treatments import REPLACE
from models.findings import Finding
from orchestration.following import Lineage
from orchestration.planning import Planner, stored_pipes
from transforms.economics.choices import Choices
from warehouse.scenario_tables import restored_table
from warehouse.scenarios import Scenario, incomplete, parse_adopted
from warehouse.tables.programs import PLAN_TABLES

_SINCE_FORMAT_2 = ("rivals", "need")


def plan_of(scenario: Scenario) -> tuple[Plan, Choices]:
    """The plan as it was saved. What format 1 did not hold is empty, or has its only possible value."""
    try:
        tables: dict[str, dict[str, list]] = {
            PLAN_TABLES[part]: {} for part in _SINCE_FORMAT_2
        } | scenario.tables
        plan = Plan(**{part: restored_table(name, tables[name]) for part, name in PLAN_TABLES.items()})
        if len(plan.summary) != 1:
            raise ValueError("its summary is not one row")
        return completed(plan), Choices(**scenario.choices)
    except (KeyError, TypeError, ValueError) as error:
        raise incomplete(scenario, error) from error


def completed(plan: Plan) -> Plan:
    """Fill in what plans of the first release lack."""
    projects = plan.projects
    if projects["treatment"].notna().all():
        return plan
    street = projects["street"].where(projects["street"].notna(), "Project " + projects["project_id"])
    name = street + projects["length_m"].map(", {:,.0f} m".format)
    return replace(
        plan,
        pipes=plan.pipes.assign(treatment=REPLACE.name),
        projects=projects.assign(treatment=REPLACE.name, name=name, locked=False, added=False),
    )


def adopted_tables(
    planner: Planner, lineage: Lineage, stored: bytes
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """The adopted program as it stands, beside today's need and long term, and what speaks against it."""
    scenario = parse_adopted(stored)
    plan, choices = plan_of(scenario)
    follower = lineage.since(scenario.origin.get("exports", {}), plan.pipes)
    plan = follower.plan(plan)
    request = planner.request_of(plan, follower.choices(choices))
    known = follower.known_failures(restored_table("renewal_pipes", scenario.tables.get("renewal_pipes", {})))
    portfolio = planner.portfolio.starting(request.terms.first_year)
    findings = review(portfolio, request, stored_pipes(plan), known, planner.portfolio.first_year)
    if (currency := scenario.origin.get("currency")) != planner.currency:
        message = f"The adopted program's amounts are in {currency}, but are shown as {planner.currency}."
        findings.append(
            Finding("adopted_currency", "warning", message, "Edit its scenario and adopt that again.")
        )
    today = outlook(planner.portfolio.starting(planner.start_year), request, planner.long_term_basis)
    plan = replace(plan, summary=plan.summary.assign(adopted_scenario=scenario.name), **today)
    tables = {PLAN_TABLES[part]: frame for part, frame in plan.tables().items()}
    return tables | {"_adoption": pd.DataFrame({"scenario_json": [stored.decode("utf-8-sig")]})}, findings
