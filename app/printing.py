"""A plan on the terminal."""

from collections.abc import Iterable

from app.display import formatting as fmt
from app.display import plans, units
from app.planning import Proposal
from app.terminal import print_table, say

_PROJECTS_SHOWN = 5


def print_proposal(proposal: Proposal, last_lines: list[str], *, all_projects: bool = False) -> None:
    summary, currency = proposal.summary, proposal.origin.currency
    _open(proposal, shows_budget=True)
    _say_all([plans.status(proposal), summary["message"]])
    if summary["objective"] == "net_benefit" and summary["cost"] < 0.9 * proposal.plan.years["budget"].sum():
        say("To spend the whole budget, add --objective risk.")
    if summary["projects"]:
        length, rate = units.conversion("km"), units.conversion("/100 km")
        print_table(
            [
                "Year",
                "Projects",
                f"{length.unit} renewed",
                f"Cost ({currency})",
                "Failures avoided",
                f"Damages{rate.unit}",
            ],
            (
                (
                    row.year,
                    row.projects,
                    f"{length(row.renewal_km):,.2f}",
                    f"{row.cost:,.0f}",
                    f"{row.failures_avoided:,.1f}",
                    f"{rate(row.damages_per_100km):.1f}",
                )
                for row in proposal.plan.years.dropna(subset="budget").itertuples()
            ),
            figures=range(2, 6),
        )
        shown = proposal.plan.projects if all_projects else proposal.plan.projects.head(_PROJECTS_SHOWN)
        print_table(
            ["Project", "Year", f"Cost ({currency})", "Name" if all_projects else "The first projects"],
            (
                (row.project_id, row.year, f"{row.cost:,.0f}", units.in_text(row.name))
                for row in shown.itertuples()
            ),
            figures=[2],
        )
        avoided = [
            f"{row.strategy.lower()} {fmt.number(row.failures_avoided)}"
            for row in plans.comparison(proposal).itertuples()
        ]
        say(f"Failures avoided in {summary['horizon_years']} years: {', '.join(avoided)}.")
        _say_all([plans.mix(proposal), plans.closeness(proposal), plans.net_benefit(proposal)])
    _say_all([plans.effect(proposal), str(plans.enough(proposal) or ""), plans.money_rule(proposal)])
    _say_all([*(f"Warning: {warning}" for warning in plans.warnings(proposal)), *last_lines])


def print_edit(proposal: Proposal, lines: list[str], *, shows_budget: bool) -> None:
    _say_all(lines)
    _open(proposal, shows_budget)
    say(proposal.summary["message"])


def _open(proposal: Proposal, shows_budget: bool) -> None:
    if proposal.origin.synthetic:
        say("Synthetic data: it describes no real place.", "yellow")
    if shows_budget:
        say(f"Budget: {plans.budget(proposal)} a year.")
    say(plans.headline(proposal), "bold")


def _say_all(lines: Iterable[str]) -> None:
    for line in filter(None, lines):
        say(line, "yellow" if line.startswith("Warning") else None)
