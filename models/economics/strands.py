"""From priced and forecast pipes to strands, and each strand's own case for renewal."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from models.economics.break_even import exponential_trend, shamir_howard_years, threshold_failures_per_year
from models.economics.money import Terms
from models.economics.portfolio import Portfolio, appraise, assemble, chunks, keep_repairing

_SUMMED = [
    "length_m",
    "past_failures",
    "shared_failures",
    "renewal_cost_direct",
    "renewal_cost_social",
    "resurfacing_cost",
    "leakage_cost_per_year",
    "tremor_repairs_per_year",
    "tremor_repairs_avoided_per_year",
]
_TREND_YEARS = 20


def gather(pipes: pd.DataFrame, failures: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Strands, their pipes' shares in them, and their forecast paths. `failures` has the rows of `pipes`.

    A strand takes its description from its longest pipe, and its repair prices from where it will fail.
    """
    pipes = pipes.reset_index(drop=True)
    code, ids = pd.factorize(pipes["strand_id"])
    summing = csr_array((np.ones(len(pipes), np.float32), (code, np.arange(len(pipes)))))

    def total(values: np.ndarray | pd.Series) -> np.ndarray:
        return np.bincount(code, np.asarray(values, dtype=float), len(ids))

    def share(values: np.ndarray | pd.Series) -> np.ndarray:
        weight = np.asarray(values, dtype=float) + 1e-12
        return weight / total(weight)[code]

    by_length = np.lexsort((-pipes["length_m"].to_numpy(float), code))
    longest = by_length[np.unique(code[by_length], return_index=True)[1]]
    described = ["strand_id", "material", "diameter_mm", "install_year", "street", "road_id", "zone"]
    strands = pipes.loc[longest, described].reset_index(drop=True)
    failure_share = share(failures.sum(axis=1) + pipes["tremor_repairs_per_year"] * failures.shape[1])
    for name in _SUMMED:
        strands[name] = total(pipes[name])
    for name in ("repair_cost_direct", "repair_cost_social"):
        strands[name] = total(pipes[name] * failure_share)
    for name in ("x_m", "y_m"):
        place = pipes[name].to_numpy(dtype=float, na_value=np.nan)
        weight = np.isfinite(place) * (pipes["length_m"].to_numpy(float) + 1e-9)
        with np.errstate(invalid="ignore"):
            strands[name] = total(np.nan_to_num(place) * weight) / total(weight)
    shares = pipes[["pipe_id", "strand_id", "length_m", "past_failures"]].assign(
        failure_share=failure_share, cost_share=share(pipes["renewal_cost_direct"])
    )
    return strands, shares, summing @ failures


def with_cases(tables: dict[str, pd.DataFrame], terms: Terms, with_social: bool) -> pd.DataFrame:
    """The strands among one network's arguments of `assemble`, each with its case."""
    portfolio = assemble(**{part: table.assign(network="") for part, table in tables.items()})
    cases = strand_cases(portfolio.starting(terms.first_year), terms, with_social)
    return tables["strands"].join(cases.set_index(portfolio.strands["strand_id"]), on="strand_id")


def strand_cases(portfolio: Portfolio, terms: Terms, with_social: bool) -> pd.DataFrame:
    """For each strand on its own, set-up cost and budget apart: whether and when renewal pays."""
    shut = portfolio.shut_years(terms.horizon_years)
    cases = [_cases(portfolio, terms, with_social, rows, shut[rows]) for rows in chunks(portfolio)]
    return pd.concat(cases, ignore_index=True)


def _cases(
    portfolio: Portfolio, terms: Terms, with_social: bool, rows: np.ndarray, shut: np.ndarray
) -> pd.DataFrame:
    appraisal = appraise(portfolio, terms, terms.horizon_years, rows)
    net = appraisal.net(with_social)
    best = np.where(shut, -np.inf, net).argmax(axis=1)
    pays = (net[np.arange(len(rows)), best] > 0) & ~shut.all(axis=1)
    shown = (np.arange(len(rows)), np.where(pays, best, 0))
    keep_direct, keep_social = keep_repairing(portfolio, terms, rows)
    failures = portfolio.failures[rows]
    per_100km = 100_000 / np.maximum(portfolio.column("length_m")[rows], 1e-9)

    repair_direct = portfolio.column("repair_cost_direct")[rows]
    repair_social = portfolio.column("repair_cost_social")[rows] * with_social
    per_failure = (
        repair_direct[:, None] * terms.direct_factors + repair_social[:, None] * terms.social_factors
    )
    ageing_cost = (failures[:, : terms.horizon_years] * per_failure).sum(axis=1)
    steady_cost = per_failure.sum(axis=1)
    repair = repair_direct + repair_social
    renewal = appraisal.outlay[:, 0] + portfolio.column("renewal_cost_social")[rows] * with_social
    start, growth = exponential_trend(failures[:, :_TREND_YEARS])
    trend_years = shamir_howard_years(
        failures_per_year=start,
        growth_per_year=growth,
        repair_cost=repair,
        renewal_cost=renewal,
        interest=(1 + terms.discount_rate) / (1 + terms.construction_inflation) - 1,
    )
    threshold = threshold_failures_per_year(
        repair_cost=repair,
        renewal_cost=renewal,
        interest=terms.discount_rate,
        inflation=terms.construction_inflation,
    )
    return pd.DataFrame(
        {
            "failures_per_100km_year": failures[:, 0] * per_100km,
            "keep_repairing_direct": keep_direct.sum(axis=1),
            "keep_repairing_social": keep_social.sum(axis=1),
            "economic_year": pd.Series(terms.first_year + best, dtype="Int64").where(pays),
            "net_benefit": net[shown],
            "net_benefit_direct": appraisal.net_direct[shown],
            "net_benefit_social": appraisal.net_social[shown],
            "break_even_per_100km_year": np.maximum(ageing_cost - net[:, 0], 0) / steady_cost * per_100km,
            "threshold_per_100km_year": threshold * per_100km,
            "shamir_howard_year": pd.Series(terms.first_year + np.ceil(trend_years))
            .where(trend_years <= 200)
            .astype("Int64"),
        }
    )


def repair_or_renew(portfolio: Portfolio, terms: Terms, with_social: bool, row: int) -> pd.DataFrame:
    """One strand's cost up to the horizon if it is renewed in each year, beside that of repairing it."""
    rows = np.array([row])
    appraisal = appraise(portfolio, terms, terms.horizon_years, rows)
    direct, social = (by_year[0] for by_year in keep_repairing(portfolio, terms, rows))
    renew_direct = direct.sum() - appraisal.net_direct[0]
    renew_social = social.sum() - appraisal.net_social[0]
    repairs = np.cumsum(direct + social * with_social)
    return pd.DataFrame(
        {
            "year": terms.first_year + np.arange(terms.horizon_years),
            "repairs_so_far": repairs,
            "keep_repairing": repairs[-1],
            "keep_repairing_direct": direct.sum(),
            "keep_repairing_social": social.sum(),
            "renew_direct": renew_direct,
            "renew_social": renew_social,
            "renew_total": renew_direct + renew_social * with_social,
            "net_benefit": appraisal.net(with_social)[0],
            "road_shut": portfolio.shut_years(terms.horizon_years)[row],
        }
    )
