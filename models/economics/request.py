"""What a planner asks for, and the lists of pipes in it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from models.economics.money import Terms
from models.economics.need import OTHER, ServiceLives
from models.economics.optimiser.solve import Effort
from models.economics.portfolio import Portfolio
from models.economics.treatments import REPLACE, Treatment
from models.errors import ModelError

OBJECTIVES = {
    "risk": "the most risk removed",
    "net_benefit": "the greatest net benefit",
    "failures_avoided": "the most failures avoided",
    "damage_rate": "the lowest damage rate in the last year",
}
# Sums and products of budgets up to this stay finite.
_LARGEST_BUDGET = 1e100


@dataclass(frozen=True)
class SiteRules:
    setup_cost: float
    shortest_project_m: float
    longest_project_m: float


@dataclass(frozen=True)
class Request:
    """`budgets` has one amount per year. A listed pipe is `id`, `network:id`, or for a must-do `id@year`."""

    budgets: tuple[float, ...]
    terms: Terms
    sites: SiteRules
    objective: str = "net_benefit"
    with_social: bool = True
    most_km_per_year: float | None = None
    must_do: tuple[str, ...] = ()
    never_do: tuple[str, ...] = ()
    effort: Effort = field(default_factory=Effort)
    currency: str = ""
    treatments: Mapping[str, Treatment] = field(default_factory=lambda: {REPLACE.name: REPLACE})
    alternatives: tuple[str, ...] = ()
    """The `treatments` that the optimiser may choose in place of replacing."""
    lives: ServiceLives = field(default_factory=lambda: {OTHER: (0.0, 0.0, 0.0)})
    """They say which mains are old. By default, all are."""

    def __post_init__(self) -> None:
        for budget in self.budgets:
            if not 0 <= budget <= _LARGEST_BUDGET:
                raise ModelError(
                    f"The budget is {budget:g}. Give an amount per year from 0 to {_LARGEST_BUDGET:g}."
                )
        if not 1 <= self.years <= self.terms.horizon_years:
            raise ModelError(
                f"A program of {self.years} years does not fit the horizon of {self.terms.horizon_years} "
                "years. Plan fewer years, or raise economics.horizon_years and refresh."
            )
        if self.objective not in OBJECTIVES:
            raise ModelError(f"The objective {self.objective!r} is not one of {', '.join(OBJECTIVES)}.")

    @property
    def years(self) -> int:
        return len(self.budgets)

    @property
    def offered(self) -> list[Treatment]:
        return [REPLACE, *(self.treatments[name] for name in self.alternatives)]

    def money(self, amount: float) -> str:
        return f"{amount:,.0f} {self.currency}".rstrip()


def listed_pipes(
    portfolio: Portfolio, entries: tuple[str, ...], list_name: str, *, skip_unknown: bool = False
) -> pd.DataFrame:
    """`entry`, `row` of the strand, and `year` (0 where any year will do) for each entry of a list."""
    ways = [
        (entry, rank, *reading)
        for entry in dict.fromkeys(entries)
        for rank, reading in enumerate(readings(entry, with_year=list_name == "must-do"))
    ]
    asked = pd.DataFrame(ways, columns=["entry", "rank", "asked_network", "pipe_id", "year"])
    pipes = portfolio.pipes.loc[
        portfolio.pipes["pipe_id"].isin(asked["pipe_id"]), ["network", "pipe_id", "row"]
    ]
    found = asked.merge(pipes.astype({"network": object, "pipe_id": object}), on="pipe_id")
    found = found[(found["asked_network"] == "") | (found["asked_network"] == found["network"])]
    found = found[found["rank"] == found.groupby("entry")["rank"].transform("min")]
    unknown = asked.loc[~asked["entry"].isin(found["entry"]), "entry"]
    if len(unknown) and not skip_unknown:
        raise ModelError(
            f"The {list_name} list names the unknown {named(unknown)}. Use the inventory's id of a main in "
            "service; service pipes and pipes out of service are not planned."
        )
    twice = found[found["entry"].duplicated()]
    if len(twice):
        raise ModelError(
            f"The {list_name} list names the {named(twice['entry'])}, found in more than one network. "
            f"Put the network first, as in {twice['network'].iloc[0]}:{twice['entry'].iloc[0]}."
        )
    return found[["entry", "row", "year"]].astype({"row": int, "year": int})


def still_known(portfolio: Portfolio, entries: tuple[str, ...], list_name: str) -> tuple[str, ...]:
    return tuple(listed_pipes(portfolio, entries, list_name, skip_unknown=True)["entry"]) if entries else ()


def readings(entry: str, with_year: bool) -> list[tuple[str, str, int]]:
    """(network, pipe id, year), plainest first: an id may itself hold a colon or an @."""
    dated = re.fullmatch(r"(.+)@(\d{4})", entry) if with_year else None
    names = [(entry, 0)] + ([(dated[1], int(dated[2]))] if dated else [])
    plain = [("", name, year) for name, year in names]
    return plain + [
        (name.partition(":")[0], name.partition(":")[2], year) for name, year in names if ":" in name
    ]


def named(entries: pd.Series) -> str:
    """ "pipe 7" or "pipes 7, 8 and 12 more"."""
    names = list(dict.fromkeys(entries))
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"pipe{'s' if len(names) > 1 else ''} {', '.join(names[:8])}{more}"
