"""What a planner must know before using a program, in sentences."""

import pandas as pd

from models.economics.optimiser.solve import Solution
from models.economics.request import OBJECTIVES, Request

SPENT_SHARE = 0.9


def verdict(
    request: Request,
    solution: Solution | None,
    projects: pd.DataFrame,
    years: pd.DataFrame,
    target: float | None,
) -> list[str]:
    """There is no `solution` for a program that the planner has edited."""
    budget, cost, net = sum(request.budgets), projects["cost"].sum(), projects["net_benefit"].sum()
    unpaid = projects[~projects["pays"]]
    said = []
    if solution is None:
        share = f"spends {cost / budget:.0%} of the budget" if budget else "has no budget"
        said.append(f"Chosen for {OBJECTIVES[request.objective]}, then edited: the program {share}.")
    elif target is not None:
        span = years.iloc[: request.years]
        said.append(
            f"{request.money(request.budgets[0])} a year is the least budget found to bring the damage rate "
            f"of {span['year'].iloc[-1]} to {target:.2f} per 100 km or less; on the way it is at most "
            f"{span['damages_per_100km'].max():.2f} per 100 km."
        )
    elif projects.empty:
        said.append(_why_empty(request))
    else:
        said.append(
            f"Chosen for {OBJECTIVES[request.objective]}: the program spends "
            f"{cost / max(budget, 1e-9):.0%} of the budget."
        )
        if cost < SPENT_SHARE * budget:
            gain = "pays at these prices" if request.objective == "net_benefit" else "avoids failures"
            said.append(f"No further renewal both {gain} and fits the yearly limits.")
    said += overruns(request, years)
    # Whoever asks for the best use of a budget finds net benefit among the figures, not in the verdict.
    if len(unpaid) and request.objective != "risk":
        said.append(
            f"{len(unpaid):,} of {len(projects):,} projects, costing {request.money(unpaid['cost'].sum())}, "
            f"do not pay for themselves; the program as a whole {'gains' if net >= 0 else 'loses'} "
            f"{request.money(abs(net))} in present value."
        )
    if solution and solution.timed_out:
        said.append(
            f"The solver was stopped by its time limit of {request.effort.time_limit_s:g} s. This is its "
            f"best program, at most {solution.gap:.1%} below the bound."
        )
    elif solution and solution.gap > max(request.effort.gap, 0.01):
        said.append(
            f"The program is {solution.gap:.1%} below what could be reached by building parts of projects."
        )
    return said


def overruns(request: Request, years: pd.DataFrame) -> list[str]:
    """The years that spend more than their budget, or build more than the yearly length."""
    said = [
        f"{row.year} is {request.money(row.cost - row.budget)} over its budget."
        for row in years[years["cost"] > years["budget"] + 0.5].itertuples()
    ]
    most_km = request.most_km_per_year or float("inf")
    return said + [
        f"{row.year} renews {row.renewal_km:.2f} km, above the limit of {most_km:g} km."
        for row in years[years["renewal_km"] > most_km + 1e-6].itertuples()
    ]


def _why_empty(request: Request) -> str:
    if not any(request.budgets):
        return "With a budget of 0, nothing is renewed."
    if request.objective != "net_benefit":
        return (
            "No project that avoids failures fits one year's limits. Raise the budget or the yearly length."
        )
    return (
        "Renewal does not pay: at these prices, no project that fits one year's limits costs less than "
        "repairing on."
    )
