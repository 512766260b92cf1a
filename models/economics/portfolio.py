"""The strands that can be renewed, with their prices and forecasts, and what renewing them is worth."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.economics.money import Terms, new_pipe_sums
from models.economics.treatments import REPLACE, Treatment
from models.failures.published import diameter_factor

PATH_YEARS = 50
PATH_COLUMNS = [f"failures_y{year:02d}" for year in range(1, PATH_YEARS + 1)]
SITE_COLUMNS = [
    *("block_street", "from_street", "to_street", "place", "span_m"),
    *("from_x_m", "from_y_m", "to_x_m", "to_y_m"),
    *("customers_cut_off", "customers_estimated", "critical_customers_named", "shared_failures"),
]
WORKS_COLUMNS = ["works_id", "first_year", "last_year", "shut_until_year", "saving_share"]
_CHUNK_ROWS = 50_000


@dataclass(frozen=True)
class Portfolio:
    """`strands` is in corridor order, and every array and `row` column counts its rows.

    `failures` is strands × 50 years. `new_pipe_rates` holds failures per km by age, one row for each value
    of the strands' `network_index`. `pipes` and `road_works` point to their strand with `row`, and `pipes`
    is in that order. Strands of one corridor and position are one `block`.
    """

    strands: pd.DataFrame
    pipes: pd.DataFrame
    failures: np.ndarray
    new_pipe_rates: np.ndarray
    road_works: pd.DataFrame
    first_year: int

    def column(self, name: str) -> np.ndarray:
        return self.strands[name].to_numpy(dtype=float, na_value=np.nan)

    @property
    def length_km(self) -> float:
        return float(self.strands["length_m"].sum()) / 1000

    @property
    def failures_by_year(self) -> np.ndarray:
        return self.failures.sum(axis=0, dtype=float)

    def new_pipe_km(self, rows: np.ndarray | slice) -> np.ndarray:
        """The length that `new_pipe_rates` apply to, which are those of an average small main.

        Large mains fail less. And where a main does better than the renewal material would at its age, that
        is put down to its place, so its successor does as much better.
        """
        km, network = self.column("length_m")[rows] / 1000, self.strands["network_index"].to_numpy()[rows]
        age = np.nan_to_num(self.first_year - self.column("install_year")[rows], nan=PATH_YEARS)
        at_its_age = self.new_pipe_rates[network, age.clip(0, PATH_YEARS - 1).astype(int)]
        as_good_km = self.failures[rows, 0] / np.maximum(at_its_age, 1e-12)
        return np.minimum(km * diameter_factor(self.column("diameter_mm")[rows]), as_good_km)

    def new_failures(self, rows: np.ndarray) -> np.ndarray:
        """Expected failures of these strands once renewed, by age."""
        rates = self.new_pipe_rates[self.strands["network_index"].to_numpy()[rows]]
        return rates * self.new_pipe_km(rows)[:, None]

    def starting(self, year: int) -> "Portfolio":
        """The same forecast counted from another year. Beyond its ends, the nearest year is repeated."""
        if year == self.first_year:
            return self
        moved = np.clip(np.arange(PATH_YEARS) + year - self.first_year, 0, PATH_YEARS - 1)
        return replace(self, failures=self.failures[:, moved], first_year=year)

    def scaled(self, factor: float, *columns: str) -> "Portfolio":
        return replace(self, strands=self.strands.assign(**{c: self.strands[c] * factor for c in columns}))

    def shared_years(self, years: int) -> np.ndarray:
        """Strands × years: whether the road above is open for other works."""
        return self._marked(years, self.road_works["first_year"], self.road_works["last_year"]) > 0

    def shared_savings(self, years: int) -> np.ndarray:
        """Strands × years: what sharing the site saves of a replacement's price."""
        works, rows = self.road_works, self.road_works["row"].to_numpy(int)
        saved = works["saving_share"].to_numpy(float) * self.column("renewal_cost_direct")[rows]
        saved = np.where(np.isnan(saved), self.column("resurfacing_cost")[rows], saved)
        return self._marked(years, works["first_year"], works["last_year"], saved)

    def shut_years(self, years: int) -> np.ndarray:
        """Strands × years: whether the road above is newly rebuilt and may not be dug up."""
        shut = self._marked(years, self.road_works["last_year"] + 1, self.road_works["shut_until_year"])
        return (shut > 0) & ~self.shared_years(years)

    def _marked(
        self, years: int, first: pd.Series, last: pd.Series, amounts: np.ndarray | None = None
    ) -> np.ndarray:
        calendar = self.first_year + np.arange(years)
        works, year = np.nonzero(
            (first.to_numpy(int)[:, None] <= calendar) & (calendar <= last.to_numpy(int)[:, None])
        )
        marked = np.zeros((len(self.strands), years))
        cells = (self.road_works["row"].to_numpy(int)[works], year)
        np.maximum.at(marked, cells, 1.0 if amounts is None else amounts[works])
        return marked


@dataclass(frozen=True)
class Appraisal:
    """Strands × year of renewal, against repairing up to the horizon. Present values, but for `outlay`."""

    outlay: np.ndarray
    saved_direct: np.ndarray
    saved_social: np.ndarray
    spent_direct: np.ndarray
    spent_social: np.ndarray
    residual_value: np.ndarray
    failures_avoided: np.ndarray

    @property
    def net_direct(self) -> np.ndarray:
        return self.saved_direct - self.spent_direct + self.residual_value

    @property
    def net_social(self) -> np.ndarray:
        return self.saved_social - self.spent_social

    def risk_avoided(self, with_social: bool) -> np.ndarray:
        return self.saved_direct + self.saved_social * with_social

    def net(self, with_social: bool) -> np.ndarray:
        return self.net_direct + self.net_social if with_social else self.net_direct


def appraise(
    portfolio: Portfolio, terms: Terms, years: int, rows: np.ndarray, treatment: Treatment = REPLACE
) -> Appraisal:
    """Appraise treating each of the strands `rows` in each of the first `years` years, set-up cost apart."""

    def column(name: str) -> np.ndarray:
        return portfolio.column(name)[rows, None]

    def avoided(factors: np.ndarray) -> np.ndarray:
        weights = factors[:, None] * effect
        new_per_km = new_pipe_sums(portfolio.new_pipe_rates, weights)[network]
        return failures @ weights - new_per_km * portfolio.new_pipe_km(rows)[:, None]

    failures = portfolio.failures[rows, : terms.horizon_years]
    network = portfolio.strands["network_index"].to_numpy()[rows]
    effect = treatment.effect(np.arange(terms.horizon_years)[:, None] - np.arange(years))
    direct, social = terms.direct_factors, terms.social_factors
    direct_years, social_years = (factors @ effect * treatment.renews for factors in (direct, social))
    tremor_repairs = column("tremor_repairs_avoided_per_year")
    if treatment.cost_per_m is None:
        price = column("renewal_cost_direct") * treatment.price_share
    else:
        price = column("length_m") * treatment.cost_per_m
    outlay = price - portfolio.shared_savings(years)[rows] * (treatment == REPLACE)
    written_off = replace(terms, service_life_years=treatment.life_years or terms.service_life_years)
    return Appraisal(
        outlay=outlay,
        saved_direct=column("repair_cost_direct") * (avoided(direct) + tremor_repairs * direct_years)
        + column("leakage_cost_per_year") * direct_years,
        saved_social=column("repair_cost_social") * (avoided(social) + tremor_repairs * social_years),
        spent_direct=outlay * direct[:years],
        spent_social=column("renewal_cost_social") * treatment.digging_share * social[:years],
        residual_value=outlay * written_off.residual_factors[:years],
        failures_avoided=avoided(np.ones(terms.horizon_years)),
    )


def keep_repairing(portfolio: Portfolio, terms: Terms, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Direct and social present values of each year's repairs and leakage, as strands × years."""

    def column(name: str) -> np.ndarray:
        return portfolio.column(name)[rows, None]

    repairs = portfolio.failures[rows, : terms.horizon_years] + column("tremor_repairs_per_year")
    direct = (repairs * column("repair_cost_direct") + column("leakage_cost_per_year")) * terms.direct_factors
    return direct, repairs * column("repair_cost_social") * terms.social_factors


def chunks(portfolio: Portfolio) -> list[np.ndarray]:
    """All rows, in pieces small enough to appraise at once."""
    count = len(portfolio.strands)
    return np.array_split(np.arange(count), count // _CHUNK_ROWS + 1)


def assemble(
    strands: pd.DataFrame,
    pipes: pd.DataFrame,
    paths: pd.DataFrame,
    new_pipe_rates: pd.DataFrame,
    road_works: pd.DataFrame,
    sites: pd.DataFrame | None = None,
) -> Portfolio:
    """Join the tables of one or more networks, each keyed by `network` and `strand_id`.

    Planning starts in the latest first forecast year. The paths of a network that starts earlier move up,
    and their last year is repeated.
    """
    key = ["network", "strand_id"]
    strands = strands.sort_values(["network", "corridor", "position"], ignore_index=True)
    index = pd.MultiIndex.from_frame(strands[key])

    def rows_of(table: pd.DataFrame) -> np.ndarray:
        return index.get_indexer(pd.MultiIndex.from_frame(table[key]))

    known = pd.DataFrame(columns=key) if sites is None else sites
    strands = strands.join(known.set_index(key).reindex(index, columns=SITE_COLUMNS).reset_index(drop=True))
    strands["network_index"], networks = pd.factorize(strands["network"])
    strands["corridor"] = strands.groupby(["network_index", "corridor"]).ngroup()
    strands["block"] = strands.groupby(["corridor", "position"]).ngroup()
    path_rows, first_years = rows_of(paths), paths["first_year"].to_numpy(int)
    failures = np.zeros((len(strands), PATH_YEARS), dtype=np.float32)
    failures[path_rows] = paths[PATH_COLUMNS].to_numpy(np.float32)
    for first_year in np.unique(first_years)[:-1]:
        rows = path_rows[first_years == first_year]
        moved = np.minimum(np.arange(PATH_YEARS) + first_years.max() - first_year, PATH_YEARS - 1)
        failures[rows] = failures[rows][:, moved]
    rates = new_pipe_rates.pivot(index="network", columns="age_years", values="failures_per_km_year")
    return Portfolio(
        strands=strands,
        pipes=pipes.assign(row=rows_of(pipes)).sort_values("row", kind="stable", ignore_index=True),
        failures=failures,
        new_pipe_rates=rates.loc[networks].to_numpy(float)[:, :PATH_YEARS],
        road_works=road_works.reindex(columns=WORKS_COLUMNS).assign(row=rows_of(road_works)),
        first_year=int(first_years.max()),
    )
