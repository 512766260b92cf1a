"""A planner's request, put to the optimiser block by block."""

from dataclasses import dataclass

import numpy as np

from models.economics.budget import USUAL_PROJECT_M, usual_project_cost
from models.economics.optimiser.problem import Option, Problem
from models.economics.optimiser.solve import Solution
from models.economics.portfolio import Portfolio, appraise, chunks
from models.economics.request import Request, listed_pipes, named
from models.economics.selection import Selection, amounts_of, joined, select_runs
from models.economics.treatments import Treatment
from models.economics.works import Works, old_mains, works_of
from models.errors import ModelError

# Among programs that end at one damage rate, the one that gets there sooner wins.
_EARLY_GAIN_WEIGHT = 0.02
# Few contractors bid for less, so a shorter block must be much worse to be a project of its own.
_TENDER_LENGTH_M = 100.0


@dataclass(frozen=True)
class Decided:
    """The planner's word: projects that stay as they are, and the strand `rows` of dropped ones."""

    kept: Selection | None = None
    dropped_rows: np.ndarray | None = None


NOTHING_DECIDED = Decided()


@dataclass(frozen=True)
class Posed:
    problem: Problem
    works: Works
    portfolio: Portfolio
    request: Request
    kept: Selection | None

    def selection(self, solution: Solution) -> Selection:
        """The whole program: what was kept, and what the optimiser chose beside it."""
        names = np.array([treatment.name for treatment in self.request.offered], dtype=object)
        runs = (solution.start, solution.stop, solution.year, names[solution.option])
        return joined(self.kept, select_runs(self.portfolio, self.works, *runs))


def pose(portfolio: Portfolio, request: Request, decided: Decided = NOTHING_DECIDED) -> Posed:
    """Raises ModelError for lists that name unknown pipes or cannot be honoured."""
    budget = np.array(request.budgets, dtype=float)
    most_m = np.full(request.years, (request.most_km_per_year or np.inf) * 1000)
    barred, must_do, fixed_year = _listed(portfolio, request)
    if decided.dropped_rows is not None:
        barred[decided.dropped_rows] = True
    if decided.kept is not None:
        kept, block = amounts_of(portfolio, request, decided.kept), portfolio.strands["block"].to_numpy()
        barred |= np.isin(block, block[kept["row"].to_numpy(int)])
        must_do[kept["row"].to_numpy(int)] = False
        budget, most_m = (
            np.maximum(limit - np.bincount(kept["year"].to_numpy(int), kept[use], request.years), 0)
            for limit, use in ((budget, "cost"), (most_m, "length_m"))
        )
    taken = (old_mains(portfolio, request) & ~barred) | must_do
    works = works_of(portfolio, taken, _kept_apart(portfolio, request, taken, fixed_year))
    calendar = portfolio.first_year + np.arange(request.years)
    on_time = (fixed_year[:, None] == 0) | (fixed_year[:, None] == calendar)
    allowed = works.all(~portfolio.shut_years(request.years) & on_time)
    if request.must_do:
        ordered = listed_pipes(portfolio, request.must_do, "must-do")
        ordered = ordered[must_do[ordered["row"]]]
        if len(stuck := ordered.loc[~allowed[works.unit[ordered["row"]]].any(axis=1), "entry"]):
            raise ModelError(
                f"No year is open to the must-do {named(stuck)}: the program runs from {calendar[0]} to "
                f"{calendar[-1]}, a strand is renewed in one year, and a rebuilt road stays shut. "
                "Change the year, or plan more years."
            )
    replacing, *others = (_option(portfolio, request, works, allowed, way) for way in request.offered)
    setup_value = -request.sites.setup_cost * request.terms.direct_factors[: request.years]
    problem = Problem(
        corridor=works.corridor,
        length_m=works.total(portfolio.column("length_m")),
        **vars(replacing),
        must_do=works.total(must_do) > 0,
        budget=budget,
        most_length_m=most_m,
        setup_cost=request.sites.setup_cost,
        setup_value=setup_value * (request.objective == "net_benefit"),
        shortest_project_m=request.sites.shortest_project_m,
        longest_project_m=request.sites.longest_project_m,
        others=tuple(others),
        tender_length_m=_TENDER_LENGTH_M * (request.objective == "risk"),
        short_must_excel=max(request.budgets) >= usual_project_cost(portfolio, request.sites.setup_cost)
        and min((request.most_km_per_year or np.inf) * 1000, request.sites.longest_project_m)
        >= USUAL_PROJECT_M,
    )
    return Posed(problem, works, portfolio, request, decided.kept)


def _option(
    portfolio: Portfolio, request: Request, works: Works, allowed: np.ndarray, treatment: Treatment
) -> Option:
    value = np.zeros((len(portfolio.strands), request.years))
    cost = np.zeros_like(value)
    for rows in chunks(portfolio):
        rows = rows[works.unit[rows] >= 0]
        appraisal = appraise(portfolio, request.terms, request.years, rows, treatment)
        cost[rows] = appraisal.outlay
        if request.objective == "risk":
            value[rows] = appraisal.risk_avoided(request.with_social)
        elif request.objective == "net_benefit":
            value[rows] = appraisal.net(request.with_social)
        elif request.objective == "failures_avoided":
            value[rows] = appraisal.failures_avoided
        else:
            value[rows] = _last_year_gain(portfolio, rows, request.years, treatment)
    is_suited = works.all(treatment.suits(portfolio.strands))
    return Option(works.total(value), works.total(cost), allowed & is_suited[:, None])


def _last_year_gain(portfolio: Portfolio, rows: np.ndarray, years: int, treatment: Treatment) -> np.ndarray:
    age = np.arange(years)[::-1]
    gain = portfolio.failures[rows, years - 1, None] - portfolio.new_failures(rows)[:, age]
    return gain * treatment.effect(age) * (1 + _EARLY_GAIN_WEIGHT * age / years)


def _listed(portfolio: Portfolio, request: Request) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By strand: never-do, must-do, and the must-do's year (0 for any, -1 for two). A pipe stands for it."""
    barred, must_do = np.zeros((2, len(portfolio.strands)), dtype=bool)
    fixed_year = np.zeros(len(must_do), dtype=int)
    if not request.must_do and not request.never_do:
        return barred, must_do, fixed_year
    never = listed_pipes(portfolio, request.never_do, "never-do")
    ordered = listed_pipes(portfolio, request.must_do, "must-do")
    if len(clash := ordered.merge(never, on="row")):
        raise ModelError(
            f"The must-do pipe {clash['entry_x'].iloc[0]} and the never-do pipe {clash['entry_y'].iloc[0]} "
            "lie in one strand, which is renewed whole or not at all. Take one of them off its list."
        )
    barred[never["row"]] = must_do[ordered["row"]] = True
    years = ordered[ordered["year"] > 0].groupby("row")["year"]
    fixed_year[years.min().index] = years.min().where(years.nunique() == 1, -1)
    return barred, must_do, fixed_year


def _kept_apart(
    portfolio: Portfolio, request: Request, taken: np.ndarray, fixed_year: np.ndarray
) -> np.ndarray:
    """A block is dug in parts only where no year could build it whole, or the must-do list says so."""
    block = portfolio.strands["block"].to_numpy()

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(block, values * taken)[block]

    cost = total(portfolio.column("renewal_cost_direct")) + request.sites.setup_cost
    is_too_much = cost > (max(request.budgets) or np.inf)
    is_too_much |= total(portfolio.column("length_m")) > (request.most_km_per_year or np.inf) * 1000
    last_year = np.zeros(len(block), dtype=int)
    np.maximum.at(last_year, block, fixed_year)
    return np.where(
        is_too_much, np.arange(len(block)), np.where(fixed_year == 0, last_year[block], fixed_year)
    )
