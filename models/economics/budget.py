"""The budget that is assumed where none is set."""

import math

from models.economics.portfolio import Portfolio

USUAL_PROJECT_M = 200.0
# Of the network's price, a year. More would renew a village sooner than its mains wear out.
_MOST_SHARE = 0.015


def usual_project_cost(portfolio: Portfolio, setup_cost: float) -> float:
    cost_per_m = portfolio.column("renewal_cost_direct").sum() / (1000 * portfolio.length_km)
    return float(setup_cost + USUAL_PROJECT_M * cost_per_m)


def assumed_budget(portfolio: Portfolio, share: float, setup_cost: float, *, may_raise: bool) -> float:
    """A `share` of the network's price, to two digits. Where that buys only crumbs, one usual project."""
    price, project = portfolio.column("renewal_cost_direct").sum(), usual_project_cost(portfolio, setup_cost)
    budget = float(f"{price * share:.2g}")
    if not may_raise or budget >= project or project > _MOST_SHARE * price:
        return budget
    step = 10.0 ** (math.floor(math.log10(project)) - 1)
    return math.ceil(project / step) * step
