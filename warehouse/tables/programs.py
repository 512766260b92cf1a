"""The renewal program of the whole workspace, and how it stands up."""

from warehouse.schema import MONEY, NETWORK, Column, Table
from warehouse.tables.common import GEOMETRY, LATITUDE, LONGITUDE
from warehouse.tables.economics import (
    DIAMETER,
    INSTALL_YEAR,
    LENGTH,
    MATERIAL,
    NET_BENEFITS,
    PAST_FAILURES,
    PER_YEAR,
    PIPE_ID,
    RATE,
    SHARED_FAILURES,
    STRAND_ID,
    STREET,
    ZONE,
)

SUBJECT = "economics"

_YEAR = Column("year", "integer", "Year", "The calendar year.", required=True)
_PROJECT_ID = Column(
    "project_id",
    "text",
    "Project",
    "It stays the same for as long as the project holds the same pipes.",
    required=True,
)
_COST = Column(
    "cost", "number", "Cost", "What the owner pays, with set-up.", unit=MONEY, required=True, minimum=0
)
_COST_SOCIAL = Column("cost_social", "number", "Social cost", "What the works cost the public.", unit=MONEY)
_AVOIDED = Column("failures_avoided", "number", "Failures avoided", "Expected, up to the horizon.")
_RISK_AVOIDED = Column(
    "risk_avoided",
    "number",
    "Loss avoided",
    "Present value of the failures and leakage avoided, up to the horizon.",
    unit=MONEY,
)
_TREATMENT = Column(
    "treatment",
    "text",
    "Treatment",
    "What is done to the main.",
    required=True,
    values=("replace", "lining", "anodes"),
)
_AMOUNTS = (_COST, _COST_SOCIAL, *NET_BENEFITS, _AVOIDED)
_RENEWAL_KM = Column("renewal_km", "number", "Renewed", "The length replaced or lined.", unit="km", minimum=0)
_PROJECTS = Column("projects", "integer", "Projects", "The number of projects.")
_BUDGET = Column("budget_per_year", "number", "Budget", "The yearly budget.", unit=PER_YEAR, minimum=0)
_RATE = Column("damages_per_100km", "number", "Damage rate", "Expected ageing failures of mains.", unit=RATE)
_LAST_RATE = Column(
    "last_year_per_100km", "number", "Final damage rate", "In the program's last year.", unit=RATE
)
_UNRENEWED = Column("without_renewal_per_100km", "number", "Rate with no renewal", "Repairs only.", unit=RATE)
_TARGET = Column("target_per_100km_year", "number", "Target rate", "The damage rate aimed at.", unit=RATE)
_MESSAGE = Column("message", "text", "In words", "What the figures mean.", required=True)

PLAN_TABLES = {
    "summary": "program_summary",
    "pipes": "program",
    "projects": "program_projects",
    "years": "program_years",
    "comparison": "program_comparison",
    "sensitivity": "program_sensitivity",
    "rivals": "_program_rivals",
    "long_term": "long_term",
    "need": "renewal_need",
}
"""The table for each part of a plan."""

TABLES = (
    Table(
        "program",
        "One row per pipe that the program renews. Costs are in the prices of the price year.",
        (
            Column("pipe_id", "text", "Pipe", "Today's id; empty if the pipe cannot be told again."),
            _YEAR,
            _COST,
            NET_BENEFITS[0],
            _PROJECT_ID,
            STREET,
            MATERIAL,
            DIAMETER,
            INSTALL_YEAR,
            LENGTH,
            _COST_SOCIAL,
            *NET_BENEFITS[1:],
            _AVOIDED,
            Column("reason", "text", "Reason", "Why the pipe is in the program.", required=True),
            STRAND_ID,
            NETWORK,
            LONGITUDE,
            LATITUDE,
            GEOMETRY,
            _TREATMENT,
            _RISK_AVOIDED,
        ),
        key=("network", "pipe_id"),
    ),
    Table(
        "program_projects",
        "One row per project: neighbouring blocks, treated in one year from one site.",
        (
            _PROJECT_ID,
            _YEAR,
            STREET,
            ZONE,
            Column(
                "material",
                "text",
                "Material",
                "That of the strand where it avoids most failures, as are the diameter and the year laid.",
            ),
            DIAMETER,
            INSTALL_YEAR,
            LENGTH,
            Column("strands", "integer", "Strands", "The number of strands."),
            PAST_FAILURES,
            SHARED_FAILURES,
            *_AMOUNTS,
            Column("pays", "flag", "Pays", "Whether the net benefit is above 0."),
            Column("must_do", "flag", "Must-do", "Whether it holds a pipe of the must-do list."),
            Column(
                "shares_road_works", "flag", "With road works", "Whether it shares a site with road works."
            ),
            Column(
                "stays_in_share", "number", "Stays in", "The share of variants that keep it.", unit="share"
            ),
            Column("dropped_when", "text", "Drops out when", "The variants that do not keep it."),
            NETWORK,
            Column("name", "text", "Name", "Its streets, its ends and its length."),
            _TREATMENT,
            _RISK_AVOIDED,
            Column("reason", "text", "Reason", "Its failures, and who a break would cut off."),
            Column(
                "locked", "flag", "Locked", "Whether it stays as it is in every new plan of its scenario."
            ),
            Column("added", "flag", "Added", "Whether the planner added it."),
        ),
        key=("project_id",),
    ),
    Table(
        "program_years",
        "One row per year up to the horizon. After the program's last year nothing more is renewed.",
        (
            _YEAR,
            Column("budget", "number", "Budget", "The year's budget.", unit=MONEY),
            _PROJECTS,
            _RENEWAL_KM,
            *_AMOUNTS,
            _RATE,
            _UNRENEWED,
            _RISK_AVOIDED,
        ),
        key=("year",),
    ),
    Table(
        "program_summary",
        "One row: the program as a whole.",
        (
            Column("objective", "text", "Objective", "What the program is chosen for.", required=True),
            Column("social_costs_counted", "flag", "Social costs counted", "Whether net benefit holds them."),
            Column("first_year", "integer", "First year", "The program's first year."),
            Column("last_year", "integer", "Last year", "The program's last year."),
            Column("price_year", "integer", "Price year", "The year of prices and present values."),
            Column("horizon_years", "integer", "Horizon", "The years of the comparison.", unit="years"),
            Column("discount_rate", "number", "Discount rate", "Nominal, per year.", unit="share"),
            _BUDGET,
            _TARGET,
            _PROJECTS,
            _RENEWAL_KM,
            Column("network_km", "number", "Mains", "The length of mains in service.", unit="km"),
            *_AMOUNTS,
            Column(
                "first_year_per_100km",
                "number",
                "Rate at the start",
                "First year, with no renewal.",
                unit=RATE,
            ),
            _LAST_RATE,
            _UNRENEWED,
            Column("objective_value", "number", "Objective reached", "In the objective's own unit."),
            Column("bound", "number", "Bound", "No program can reach more. Empty once it is edited."),
            Column("gap", "number", "Distance from the bound", "As a share of it.", unit="share"),
            Column("timed_out", "flag", "Time limit hit", "Whether the time limit stopped the solver."),
            _MESSAGE,
            _RISK_AVOIDED,
            Column(
                "adopted_scenario",
                "text",
                "Adopted scenario",
                "Its name. Empty: the program is only proposed.",
            ),
        ),
    ),
    Table(
        "program_comparison",
        "One row per strategy: the program, two rules of thumb with its money, and maybe replacing alone.",
        (
            Column("strategy", "text", "Strategy", "How the strands are chosen.", required=True),
            _RENEWAL_KM,
            *_AMOUNTS,
            _LAST_RATE,
            _RISK_AVOIDED,
        ),
        key=("strategy",),
    ),
    Table(
        "program_sensitivity",
        "One row per variant of prices, discount rate or forecast. Net benefits are the unchanged program's.",
        (
            Column("variant", "text", "Variant", "What is changed.", required=True),
            Column(
                "projects_kept", "integer", "Projects kept", "Those that the variant's program also holds."
            ),
            Column("length_kept_share", "number", "Length kept", "Of the program's length.", unit="share"),
            Column(
                "renewal_km", "number", "Variant renews", "The length of the variant's program.", unit="km"
            ),
            *NET_BENEFITS,
        ),
        key=("variant",),
    ),
    Table(
        "long_term",
        "One row per scenario, method and year, for 50 years. The budget goes in full to the worst pipes.",
        (
            Column(
                "scenario",
                "text",
                "Scenario",
                "Which budget is spent.",
                required=True,
                values=("do_nothing", "current_budget", "chosen_budget"),
            ),
            Column(
                "method", "text", "Method", "Forecast or Herz.", required=True, values=("forecast", "herz")
            ),
            _YEAR,
            _BUDGET,
            _RATE,
            _RENEWAL_KM,
            _COST,
            Column("repair_cost_direct", "number", "Repairs, direct", "The owner's repair bill.", unit=MONEY),
            Column(
                "repair_cost_social", "number", "Repairs, social", "Their cost to the public.", unit=MONEY
            ),
            Column("falling_due_km", "number", "Falling due", "The `km` of `renewal_need`.", unit="km"),
            Column(
                "backlog_km",
                "number",
                "Backlog",
                "What has fallen due since the first year, less what the budget renews.",
                unit="km",
            ),
            Column("mean_age_years", "number", "Mean age", "Of the dated mains, by length.", unit="years"),
        ),
        key=("scenario", "method", "year"),
    ),
    Table(
        "renewal_need",
        "One row per year, for 50 years: the mains of all networks that reach the end of an assumed service "
        "life.",
        (
            _YEAR,
            Column(
                "km", "number", "Due", "At the middle service lives.", unit="km", required=True, minimum=0
            ),
            Column(
                "km_lower",
                "number",
                "Due, at least",
                "The least of the short, middle and long lives.",
                unit="km",
            ),
            Column(
                "km_upper",
                "number",
                "Due, at most",
                "The most of the short, middle and long lives.",
                unit="km",
            ),
            Column(
                "cost",
                "number",
                "Cost",
                "Of replacing `km`, with set-up.",
                unit=MONEY,
                required=True,
                minimum=0,
            ),
        ),
        key=("year",),
    ),
    Table(
        "_program_rivals",
        "One row per variant of `program_sensitivity`, and pipe of that variant's own program.",
        (Column("variant", "text", "Variant", "What is changed.", required=True), NETWORK, PIPE_ID, LENGTH),
    ),
    Table(
        "_planning_inputs",
        "One row: a hash of all that plans are made from.",
        (Column("fingerprint", "text", "Fingerprint", "Equal where the same choices give the same plan."),),
    ),
    Table(
        "_adoption",
        "One row where a scenario is adopted.",
        (Column("scenario_json", "text", "Scenario", "The adopted file."),),
    ),
    Table(
        "holding_budget",
        "One row: the least yearly budget found to end at the first year's damage rate. It is not the need.",
        (
            _TARGET,
            _YEAR,
            Column(
                "without_renewal_per_100km_year", "number", "Rate with no renewal", "That year.", unit=RATE
            ),
            Column("budget_per_year", "number", "Budget", "Empty where no budget is enough.", unit=PER_YEAR),
            Column("renewal_km_per_year", "number", "Renewed", "The mean length.", unit="km/year"),
            _MESSAGE,
        ),
    ),
    Table(
        "planning_basis",
        "One row: what a new plan on this snapshot starts from.",
        (
            _BUDGET,
            Column("settings_json", "text", "Settings", "The [economics] section, as JSON.", required=True),
        ),
    ),
)
