"""What today's data has to say against a program that was adopted earlier. It changes nothing."""

import numpy as np
import pandas as pd

from models.economics.portfolio import Portfolio
from models.economics.posing import pose
from models.economics.request import Request, named
from models.economics.selection import Selection, amounts_of, find_pipes, select_stored
from models.findings import Finding

_FEWEST_NEW_FAILURES = 2
_NOTABLE_PRICE_CHANGE = 0.05
_MOST_NAMED = 5
_REMEDY = "The adopted program is unchanged. To change it, edit its scenario and adopt that again."


def review(
    portfolio: Portfolio,
    request: Request,
    adopted: pd.DataFrame,
    known_failures: pd.DataFrame,
    earliest_year: int,
) -> list[Finding]:
    """`adopted` is the program's pipes, and `known_failures` each pipe's `past_failures` when it was planned.

    Work before `earliest_year` is taken as done, so its pipes may well be gone.
    """
    coming = adopted[adopted["year"] >= earliest_year].reset_index(drop=True)
    chosen, gone = select_stored(portfolio, coming)
    present = coming.drop(gone.index)
    amounts = amounts_of(portfolio, request, chosen)
    said = {
        "adopted_pipes_gone": _gone(gone),
        "adopted_road_shut": _shut(portfolio, request, chosen),
        "adopted_cost_changed": _repriced(request, present["cost"].sum(), amounts["cost"].sum()),
        "street_got_worse": _worse(
            portfolio, request, amounts, find_pipes(portfolio, adopted), known_failures
        ),
    }
    return [Finding(code, "warning", message, _REMEDY) for code, message in said.items() if message]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _gone(gone: pd.DataFrame) -> str:
    if gone.empty:
        return ""
    known, lost = gone["pipe_id"].dropna(), gone["pipe_id"].isna().sum().item()
    held = [f"the {named(known)}, now gone from the mains in service or relaid"] if len(known) else []
    held += (
        [f"{lost:,} pipe{'s' * (lost > 1)} that cannot be told again in today's inventory"] if lost else []
    )
    return (
        f"The adopted program holds {', and '.join(held)}. "
        f"Projects concerned: {_listed(gone['project_id'].unique().tolist())}."
    )


def _shut(portfolio: Portfolio, request: Request, chosen: Selection) -> str:
    is_shut = portfolio.shut_years(request.years)[chosen["row"].to_numpy(int), chosen["year"].to_numpy(int)]
    projects = chosen.loc[is_shut, "project_id"].unique().tolist()
    if not projects:
        return ""
    return f"Road works now shut the road in the year of these adopted projects: {_listed(projects)}."


def _repriced(request: Request, adopted_cost: float, cost_today: float) -> str:
    if abs(cost_today - adopted_cost) <= _NOTABLE_PRICE_CHANGE * adopted_cost:
        return ""
    return (
        f"The coming work of the adopted program was priced at {request.money(adopted_cost)}; at today's "
        f"prices it costs {request.money(cost_today)}."
    )


def _worse(
    portfolio: Portfolio, request: Request, amounts: pd.DataFrame, adopted: np.ndarray, known: pd.DataFrame
) -> str:
    """Streets outside the program that have failed repeatedly since, and now beat its middle project."""
    pipes, at = portfolio.pipes, find_pipes(portfolio, known)
    new = pipes["past_failures"].to_numpy(float, copy=True)
    new[at[at >= 0]] -= known["past_failures"].to_numpy(float)[at >= 0]
    new[adopted[adopted >= 0]] = 0
    new = np.bincount(pipes["row"], np.maximum(new, 0), len(portfolio.strands))
    if new.sum() < _FEWEST_NEW_FAILURES or amounts.empty:
        return ""
    asked = Request(
        request.budgets, request.terms, request.sites, "risk", request.with_social, lives=request.lives
    )
    posed, projects = pose(portfolio, asked), amounts.groupby("project").sum(numeric_only=True)
    year = int(amounts["year"].median())
    merit = posed.problem.value[:, year] / (posed.problem.cost[:, year] + request.sites.setup_cost)
    is_better = np.r_[merit > (projects["risk_avoided"] / projects["cost"]).median(), False][posed.works.unit]
    strands = portfolio.strands.assign(new=new)[is_better & (new > 0)]
    main = "main " + pipes.drop_duplicates("row").set_index("row")["pipe_id"].reindex(strands.index).astype(
        str
    )
    name = strands["block_street"].where(
        strands["block_street"].notna(), main.groupby(strands["block"]).transform("first")
    )
    streets = strands["new"].groupby(name).sum().sort_values(ascending=False, kind="stable")
    worse = [
        f"{street} ({count:.0f} new failures)"
        for street, count in streets.items()
        if count >= _FEWEST_NEW_FAILURES
    ]
    if not worse:
        return ""
    return (
        "Since the adopted program was planned, mains outside it have become much worse, and renewing them "
        f"would remove more risk for the money than most of its projects: {_listed(worse)}."
    )
