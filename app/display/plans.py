"""A plan in a reader's words, the same on the terminal, the page and in the files."""

import numpy as np
import pandas as pd

from app.display import formatting as fmt
from app.display import palette
from app.display.columns import Label
from app.display.failures import promise
from app.display.need import Sufficiency, sufficiency
from app.planning import Proposal
from models.economics.request import OBJECTIVES

STRATEGIES = {
    "program": "This program",
    "replacing_alone": "Replacing alone",
    "oldest_first": "Oldest first",
    "most_breaks_first": "Most breaks first",
}
SAME_TERMS = (
    "Each rule may spend as much as the program, within the same yearly budgets, and builds projects of "
    "the same kind."
)
LONG_TERM_METHODS = {"forecast": "By the forecast", "herz": "By age alone (Herz)"}
SCENARIO_LABELS = {
    "scenario": Label("Scenario"),
    "year_first": Label("Year in the first"),
    "year_second": Label("Year in the second"),
    "as_of": Label("Data as of"),
    "shared_with_first": Label(
        "Shared with the first", "share", "Of its length, what the first also renews."
    ),
}
_MONEY_RULE = (
    "Costs and budgets are in the prices of {price_year}. Net benefit is the present value of repairing on, "
    "less that of renewing, over {horizon_years} years at {discount_rate:.1%}; social costs are {social}."
)


def headline(proposal: Proposal) -> str:
    summary, currency = proposal.summary, proposal.origin.currency
    if not summary["projects"]:
        return "The program is empty."
    s = "s" if summary["projects"] == 1 else ""
    protected_m = proposal.plan.projects.query("treatment == 'anodes'")["length_m"].sum()
    done = [f"renew{s} {fmt.length(summary['renewal_km'] * 1000)}"] if summary["renewal_km"] else []
    done += [f"protect{s} {fmt.length(protected_m)} with anodes"] if protected_m else []
    return (
        f"{fmt.counted(summary['projects'], 'project')} {fmt.listed(done)} for "
        f"{fmt.money(summary['cost'], currency)} in {period(proposal)}."
    )


def status(proposal: Proposal) -> str:
    return f"Adopted on {fmt.day(proposal.adopted_at)} as {proposal.title}." if proposal.adopted_at else ""


def budget(proposal: Proposal) -> str:
    budgets = proposal.choices.budgets or (proposal.summary["budget_per_year"],)
    return "; ".join(fmt.money(amount, proposal.origin.currency, exact=True) for amount in budgets)


def enough(proposal: Proposal) -> Sufficiency | None:
    return sufficiency(proposal.summary, proposal.plan.need, proposal.origin.currency)


def evidence(proposal: Proposal) -> str:
    """How the forecast did on the owner's own past, or why that cannot be said."""
    if borrowed := coded(proposal, "published_rates"):
        return " ".join(borrowed)
    networks = proposal.hindcast.groupby("network")
    said = [
        (f"In network {name}: " if networks.ngroups > 1 else "") + promise(rows) for name, rows in networks
    ]
    if said:
        return f"The method was tested on this network's own past. {' '.join(said)}"
    if proposal.known_failures.empty:
        return "The ranking has not been tested on this network's own past."
    return (
        "The ranking has learnt from "
        f"{fmt.counted(proposal.known_failures['past_failures'].sum(), 'failure')} logged on these mains, "
        "and leans on published rates where those are few. It has not been tested on this network's own past."
    )


def grounds(proposal: Proposal) -> str:
    """What sets one main before another, and which of that is known."""
    summary = proposal.summary
    if summary["objective"] not in ("risk", "net_benefit"):
        said = ["Mains are weighed by their forecast failures alone."]
    elif not summary["social_costs_counted"]:
        said = ["Mains are weighed by their forecast failures, and by what a repair costs the utility."]
    else:
        said = ["Mains are weighed by their forecast failures, and by what each would cost."]
        said += coded(proposal, "outage_basis")
    return " ".join(said + coded(proposal, "failures_by_street"))


def net_benefit(proposal: Proposal) -> str:
    summary, currency = proposal.summary, proposal.origin.currency
    net = summary["net_benefit"]
    said = (
        f"Over {summary['horizon_years']} years the program costs {fmt.money(abs(net), currency)} "
        f"{'less' if net >= 0 else 'more'} than repairing on, in present value; "
        f"{proposal.plan.projects['pays'].sum():,} of its {fmt.counted(summary['projects'], 'project')} pay "
        "for themselves."
    )
    why = " That is the price of fewer failures, and of not leaving the renewal to a later generation."
    return said + why if net < 0 and summary["objective"] != "net_benefit" else said


def mix(proposal: Proposal) -> str:
    """What choosing among treatments gains; empty where the program only replaces."""
    rows = proposal.plan.comparison.set_index("strategy")
    if "replacing_alone" not in rows.index:
        return ""
    lengths = proposal.plan.projects.groupby("treatment")["length_m"].sum()
    verbs = {"replace": "replaces {}", "lining": "lines {}", "anodes": "protects {} with anodes"}
    done = [words.format(fmt.length(lengths[name])) for name, words in verbs.items() if name in lengths]
    mixed, alone = (
        f"{fmt.number(row['failures_avoided'])} failures and "
        f"{fmt.money(row['risk_avoided'], proposal.origin.currency)}"
        for _, row in rows.loc[["program", "replacing_alone"]].iterrows()
    )
    return (
        f"The program {fmt.listed(done) or 'is empty'}. It avoids {mixed} of loss; replacing alone would "
        f"avoid {alone} with the same budget."
        + " Anodes postpone a renewal; they are none."
        * ("anodes" in lengths)
    )


def closeness(proposal: Proposal) -> str:
    gap = proposal.summary["gap"]
    return (
        ""
        if fmt.is_missing(gap)
        else f"By the chosen measure, this program is within {gap:.2%} of the best one of such projects."
    )


def period(proposal: Proposal) -> str:
    first, last = proposal.summary["first_year"], proposal.summary["last_year"]
    return str(first) if first == last else f"{first} to {last}"


def effect(proposal: Proposal) -> str:
    summary = proposal.summary
    idle, renewed = summary["without_renewal_per_100km"], summary["last_year_per_100km"]
    return (
        f"With no renewal, the mains are forecast to fail {_failures(idle, summary['network_km'])} times in "
        f"{summary['last_year']} ({idle:.1f} per 100 km); with the program, "
        f"{_failures(renewed, summary['network_km'])} times ({renewed:.1f} per 100 km)."
    )


def _failures(per_100km: float, network_km: float) -> str:
    expected = per_100km * network_km / 100
    return fmt.count(expected) if expected >= 10 else fmt.number(expected, 2)


def money_rule(proposal: Proposal) -> str:
    summary = proposal.summary
    return _MONEY_RULE.format(
        **summary, social="counted" if summary["social_costs_counted"] else "not counted"
    )


def main_terms(proposal: Proposal) -> str:
    values = proposal.settings.set_index("setting")["value"]

    def number(name: str) -> float:
        return float(values[f"economics.{name}"])

    residual = f"is written off over {number('service_life_years'):g} years"
    return (
        f"Construction prices rise by {number('construction_inflation'):.1%} a year, and social costs by "
        f"{number('social_inflation'):.1%}. A site costs "
        f"{fmt.money(number('program.setup_cost'), proposal.origin.currency)} to set up. A new pipe "
        f"{residual if values['economics.residual_value'] == 'true' else 'keeps no value at the horizon'}."
    )


def coded(proposal: Proposal, *codes: str) -> list[str]:
    return list(dict.fromkeys(proposal.notes.loc[proposal.notes["code"].isin(codes), "message"]))


def warnings(proposal: Proposal) -> list[str]:
    return list(dict.fromkeys(proposal.notes.loc[proposal.notes["level"] == "warning", "message"]))


def assumptions(proposal: Proposal) -> list[str]:
    return list(dict.fromkeys(proposal.notes.loc[proposal.notes["level"] != "warning", "message"]))


def question(proposal: Proposal) -> dict[str, str]:
    """What the planner asked for. It overrides the settings of the same name."""
    choices = proposal.choices
    asked = {
        "Years": period(proposal),
        "Budget a year": budget(proposal),
        "Chosen for": OBJECTIVES[proposal.summary["objective"]],
        "Target damage rate": ""
        if choices.budgets
        else f"{choices.target_per_100km_year:.2f} per 100 km and year",
        "Length a year": f"at most {choices.max_km_per_year:g} km" if choices.max_km_per_year else "",
        "Must-do pipes": ", ".join(choices.must_do),
        "Never-do pipes": ", ".join(choices.never_do),
        "Treatments beside replacing": ", ".join(choices.treatments),
        "Locked projects": ", ".join(project.project_id for project in choices.locked),
        "Dropped by the planner": fmt.counted(len(choices.dropped), "pipe") if choices.dropped else "",
    }
    return {label: text for label, text in asked.items() if text}


def rate_curves(proposal: Proposal) -> pd.DataFrame:
    """`year`, `case` and `damages_per_100km`, with the program and with no renewal."""
    years = proposal.plan.years
    cases = {"With the program": "damages_per_100km", "With no renewal": "without_renewal_per_100km"}
    return pd.concat(
        [years[["year"]].assign(case=case, damages_per_100km=years[column]) for case, column in cases.items()]
    )


def projects(proposal: Proposal) -> pd.DataFrame:
    """The projects, with the columns that a reader looks for first."""
    first = [
        "project_id",
        "year",
        "name",
        "treatment",
        "cost",
        "failures_avoided",
        "risk_avoided",
        "net_benefit",
        "reason",
    ]
    table = proposal.plan.projects
    return table[[*first, *table.columns.difference(first, sort=False)]]


def comparison(proposal: Proposal) -> pd.DataFrame:
    table = proposal.plan.comparison
    return table.assign(strategy=table["strategy"].map(STRATEGIES))


def long_term(proposal: Proposal) -> pd.DataFrame:
    """The long-term table, its scenarios named by budget. Today's is left out where it is the chosen."""
    table, currency = proposal.plan.long_term, proposal.origin.currency
    budgets = table.groupby("scenario", sort=False)["budget_per_year"].first()
    is_default = proposal.settings.set_index("setting")["is_default"]
    current = "Today's"
    if is_default["economics.long_term.current_budget_per_year"]:
        current = "An assumed" if is_default["economics.program.budget_per_year"] else "The published"
    names = {
        "do_nothing": "No renewal",
        "current_budget": f"{current} {fmt.money(budgets['current_budget'], currency)} a year",
        "chosen_budget": f"The chosen {fmt.money(budgets['chosen_budget'], currency)} a year",
    }
    if budgets["current_budget"] == budgets["chosen_budget"]:
        table = table[table["scenario"] != "current_budget"]
    return table.assign(scenario=table["scenario"].map(names))


def periods(proposal: Proposal) -> tuple[pd.Series, dict[str, str]]:
    """Each pipe's period of renewal, and a colour for each of up to five periods: the sooner, the darker."""
    years = np.arange(proposal.summary["first_year"], proposal.summary["last_year"] + 1)
    spans = np.array_split(years, min(len(years), len(palette.RISK_RAMP)))
    names = [str(span[0]) if len(span) == 1 else f"{span[0]}–{span[-1]}" for span in spans]
    name_of = {year: name for span, name in zip(spans, names, strict=True) for year in span}
    return proposal.plan.pipes["year"].map(name_of), dict(zip(names, palette.RISK_RAMP[::-1], strict=False))
