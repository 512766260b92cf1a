"""What a forecast promised the worst pipes over several years, and what they had."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from models.failures.history import History

LENGTH_SHARES = (0.01, 0.05, 0.10, 1.0)


@dataclass(frozen=True)
class Outcome:
    """By year after a forecast and by its pipes: the share of the year watched, and the failures in it."""

    years: np.ndarray
    watched: np.ndarray
    failures: np.ndarray


def outcome_of(then: History, now: History, last_year: int) -> Outcome:
    """A pipe counts until it is removed or relined, and a year as far as the log was kept."""
    years = np.arange(then.next_year, last_year + 1)
    pipe = pd.Index(now.pipes["pipe_id"]).get_indexer(then.pipes["pipe_id"])
    is_relined = now.first_year[pipe] > now.install_year[pipe] + 1
    relined_later = is_relined & (now.first_year[pipe] > then.next_year)
    until = np.minimum(now.last_year[pipe], np.where(relined_later, now.first_year[pipe] - 2, last_year))
    coverage = pd.Series(now.span.coverage, now.span.years).reindex(years, fill_value=0).to_numpy(np.float32)
    watched = coverage[:, None] * ((years[:, None] <= until) & then.in_service & (pipe >= 0))
    failures = np.zeros(watched.shape, np.float32)
    for row, year in enumerate(years):
        logged = now.logged[np.floor(now.logged["time"]) == year]
        failures[row] = np.bincount(logged["pipe"], logged["share"], len(now))[pipe] * (watched[row] > 0)
    return Outcome(years, watched, failures)


def promises(then: History, paths: np.ndarray, outcome: Outcome) -> pd.DataFrame:
    """For the first shares of length by the forecast `paths[year, pipe]`, and by age; ties are shared."""
    live = then.in_service
    length_m, observed = then.length_m[live], outcome.failures.sum(axis=0, dtype=float)[live]
    promised = np.einsum("yp,yp->p", paths, outcome.watched)[live]
    scores = {
        "forecast": (paths[0, live] / length_m).astype(np.float32),
        "oldest_first": -then.install_year[live].astype(float),
    }
    frames = []
    for ranking, score in scores.items():
        tie = np.unique(-score, return_inverse=True)[1]
        reached_m, *sums = (
            np.r_[0, np.cumsum(np.bincount(tie, values))]
            for values in (length_m, promised, observed, observed**2.0)
        )
        wanted_m = np.array(LENGTH_SHARES) * reached_m[-1]
        due, seen, squares = (np.interp(wanted_m, reached_m, values) for values in sums)
        columns = {"length_share": LENGTH_SHARES, "length_km": wanted_m / 1000, "observed": seen}
        frame = pd.DataFrame(columns).assign(ranking=ranking)
        if ranking == "forecast":
            spread = np.interp(wanted_m, reached_m, _squared_misses(tie, promised, observed))
            frame = frame.assign(promised=due, **_ratio(due, seen, np.minimum(spread, squares)))
        frames.append(frame)
    table = pd.concat(frames, ignore_index=True)
    return table.assign(planned_year=then.next_year - 1, last_year=outcome.years[-1])


def _squared_misses(tie: np.ndarray, promised: np.ndarray, observed: np.ndarray) -> np.ndarray:
    return np.r_[0, np.cumsum(np.bincount(tie, (observed - promised) ** 2))]


def _ratio(promised: np.ndarray, observed: np.ndarray, variance: np.ndarray) -> dict[str, np.ndarray]:
    """With Garwood's 95 % interval, widened as far as the pipes scatter more than by Poisson chance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = np.fmax(variance / np.where(observed > 0, observed, np.nan), 1)
        fewest, most = (
            scatter * stats.gamma.ppf(chance, observed / scatter + extra)
            for chance, extra in ((0.025, 0), (0.975, 1))
        )
        ratios = {
            "ratio": promised / observed,
            "ratio_lower": promised / most,
            "ratio_upper": promised / fewest,
        }
    return {name: np.where(np.isfinite(values), values, np.nan) for name, values in ratios.items()}
