"""A report for a council: the decision on page one, then the projects, then the small print."""

from matplotlib.axes import Axes

from app.display import formatting as fmt
from app.display import palette, plans, units
from app.display.columns import Label
from app.exports.figures import draw, line_chart, map_chart
from app.exports.report import Report
from app.planning import Proposal

_NEED_YEARS_SHOWN = 40
# These bear on the decision itself; the other warnings stand with the assumptions.
_FIRST_PAGE = {
    "placeholder_prices": "some prices are placeholders",
    "default_budget": "the budget is assumed",
    "log_ends_early": "the records end years before the program starts",
    "adopted_pipes_gone": "some of its pipes are gone",
    "adopted_road_shut": "road works now block some projects",
    "adopted_cost_changed": "prices have changed since",
    "street_got_worse": "streets outside it have become much worse",
}


def council_report(proposal: Proposal) -> str:
    origin, summary = proposal.origin, proposal.summary
    adopted = f"adopted on {fmt.day(proposal.adopted_at)}" if proposal.adopted_at else ""
    parts = [
        origin.name,
        proposal.title,
        adopted,
        f"data as of {fmt.day(origin.as_of)}" if origin.as_of else "",
    ]
    report = Report(
        f"Water main renewal, {plans.period(proposal)}",
        " · ".join(filter(None, parts)),
        currency=origin.currency,
        synthetic=origin.synthetic,
    )
    _decision(report, proposal)
    if summary["projects"]:
        _projects(report.new_page(), proposal)
    _outlook(report, proposal)
    if summary["projects"]:
        _worth(report, proposal)
    report.heading("What the figures rest on").bullets(
        [
            *plans.warnings(proposal),
            *(f"{label}: {text}." for label, text in plans.question(proposal).items()),
            plans.money_rule(proposal),
            plans.main_terms(proposal),
            *plans.assumptions(proposal),
        ]
    )
    return report.aside(f"Snapshot {origin.snapshot_id}. The workbook lists every pipe and setting.").html()


def _decision(report: Report, proposal: Proposal) -> None:
    summary, currency = proposal.summary, proposal.origin.currency
    budgets, budget = proposal.plan.years["budget"].dropna(), fmt.money(summary["budget_per_year"], currency)
    is_plain = summary["projects"] and summary["cost"] >= 0.9 * budgets.sum()
    is_plain = is_plain and (proposal.plan.years["cost"][: len(budgets)] <= budgets + 0.5).all()
    report.paragraph(
        f"The program asks for {budget} a year{' on average' * (budgets.nunique() > 1)}. "
        f"{plans.headline(proposal)} {'' if is_plain else summary['message']}"
    )
    report.figures(
        {
            "Asked for, a year": budget,
            f"Renewed, of {fmt.number(summary['network_km'])} km": fmt.length(summary["renewal_km"] * 1000),
            "Projects": fmt.count(summary["projects"]),
            f"Failures avoided in {summary['horizon_years']} years": fmt.number(
                summary["failures_avoided"], 2 + (summary["failures_avoided"] >= 100)
            ),
        }
    )
    if enough := plans.enough(proposal):
        report.paragraph(str(enough), lead="Is it enough?")
    report.paragraph(plans.effect(proposal), lead="What if nothing is done?")
    report.paragraph(plans.evidence(proposal), lead="Are these the right mains?")
    report.paragraph(plans.grounds(proposal), lead="What does the choice rest on?")
    periods, shades = plans.periods(proposal)
    placed = proposal.plan.pipes.assign(period=periods).dropna(subset="longitude")
    if len(placed):
        unplaced = len(proposal.plan.pipes) - len(placed)
        report.chart(
            map_chart(placed, color="period", colors=shades, backdrop=proposal.backdrop, height_in=3.8),
            "The projects by year. North is up."
            + (f" {fmt.counted(unplaced, 'pipe')} with no known place cannot be shown." if unplaced else ""),
        )
    if doubts := [text for code, text in _FIRST_PAGE.items() if code in set(proposal.notes["code"])]:
        report.callout(f"Read with care: {fmt.listed(doubts)}. The last section says more.")


def _projects(report: Report, proposal: Proposal) -> None:
    projects, currency = proposal.plan.projects, proposal.origin.currency
    treated = ["treatment"] if (projects["treatment"] != "replace").any() else []
    by_street = [name for name in projects.filter(["shared_failures"]) if (projects[name] >= 0.05).any()]
    tenths = ["failures_avoided", *by_street]
    columns = [
        "project_id",
        "name",
        *treated,
        "material",
        "install_year",
        "past_failures",
        *by_street,
        "failures_avoided",
        "cost",
    ]
    rounded = projects.assign(cost=projects["cost"].round(-3), **projects[tenths].round(1))
    report.heading("The projects, by year").aside(
        "The material and year are those of the stretch where a project avoids most failures. Costs are "
        "estimates, rounded to thousands."
    )
    for year in proposal.plan.years.query("projects > 0").itertuples():
        rows = rounded[rounded["year"] == year.year]
        report.heading(
            f"{year.year}: {fmt.counted(year.projects, 'project')}, {fmt.length(rows['length_m'].sum())}, "
            f"{fmt.money(year.cost, currency)}",
            minor=True,
        )
        report.table(
            rows[columns], table="program_projects", max_rows=len(rows), decimals=dict.fromkeys(tenths, 1)
        )


def _outlook(report: Report, proposal: Proposal) -> None:
    curves = plans.rate_curves(proposal)
    rates = line_chart(
        curves.assign(damages_per_100km=units.value(curves["damages_per_100km"], "per 100 km")),
        "year",
        "damages_per_100km",
        color="case",
        x_title="",
        y_title=units.named("Failures per 100 km and year"),
    )
    report.heading("The years after the program").chart(
        rates,
        f"Expected ageing failures of mains. After {proposal.summary['last_year']}, nothing more is renewed.",
    )
    need, enough = proposal.plan.need.head(_NEED_YEARS_SHOWN), plans.enough(proposal)
    if enough is None:
        return

    length = units.conversion("km")
    need = need.assign(**{name: length(need[name]) for name in ("km", "km_lower", "km_upper")})

    def paint(axes: Axes) -> None:
        axes.fill_between(
            need["year"], need["km_lower"], need["km_upper"], color=palette.ORANGE, alpha=0.2, linewidth=0
        )
        axes.plot(need["year"], need["km"], color=palette.ORANGE, label="Falls due")
        axes.axhline(length(enough.bought_km), color=palette.BLUE, label="Renewed with this budget")
        axes.set_ylim(bottom=0)

    report.chart(
        draw(paint, y_title=f"{length.unit} a year", height_in=2.6),
        "The mains that reach the end of their assumed service life. The band spans long and short lives.",
    )


def _worth(report: Report, proposal: Proposal) -> None:
    plan = proposal.plan
    in_thousands = dict.fromkeys(["cost", "risk_avoided", "net_benefit"], -3)
    if mix := plans.mix(proposal):
        report.heading("What the mix of treatments gains").paragraph(mix)
    report.heading("Against the rules of thumb").paragraph(f"{plans.SAME_TERMS} {plans.closeness(proposal)}")
    columns = ["strategy", "cost", "renewal_km", "failures_avoided", "risk_avoided", "net_benefit"]
    report.table(plans.comparison(proposal)[columns].round(in_thousands), table="program_comparison")
    report.heading("Does it pay?").paragraph(plans.net_benefit(proposal))
    report.paragraph(
        "The program was planned again under each change below. The table shows how much of its length was "
        "chosen again, and the net benefit of building it unchanged."
    )
    report.table(
        plan.sensitivity[["variant", "length_kept_share", "net_benefit"]].round(in_thousands),
        table="program_sensitivity",
        labels={"variant": Label("If"), "length_kept_share": Label("Chosen again", "share")},
    )
