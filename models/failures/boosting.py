"""Poisson boosting on pipe-years, with length as exposure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

from models.failures.features import WARM_UP_YEARS, Features
from models.failures.frailty import FrailtyFit
from models.failures.level import Level

_QUIET_ROWS_PER_FAILURE = 15
_MAX_QUIET_ROWS = 300_000
_HALF_LIFE_YEARS = 15.0
_BINS = 255
_SEED = 2008


@dataclass(frozen=True)
class PipeYears:
    """Training rows: features as of 1 January, and that year's failures. Each stands for `weight` like it."""

    features: pd.DataFrame
    year: np.ndarray
    failures: np.ndarray
    exposure_km: np.ndarray
    weight: np.ndarray


def sample_pipe_years(features: Features, fit: FrailtyFit, level: Level) -> PipeYears:
    """Every pipe-year with a failure, and a weighted sample of the quiet ones that favours the risky.

    A year's weather goes into its exposure, so the trees learn about pipes and not about winters.
    """
    history, span = features.history, features.history.span
    years = span.kept_years[WARM_UP_YEARS:]
    quiet_per_year = min(_QUIET_ROWS_PER_FAILURE * history.failure_count, _MAX_QUIET_ROWS) / len(years)
    random = np.random.default_rng(_SEED)
    frames, parts = [], []
    for year in years:
        watched, failures = history.watched(year), history.failures(year, year + 1)
        if not watched.any():
            continue
        risk, length = fit.typical_rate(year) * fit.frailty(year) * watched, history.length_m * watched
        share = 0.7 * risk / risk.sum() + 0.3 * length / length.sum()
        chance = np.minimum(np.maximum(share * quiet_per_year, _QUIET_ROWS_PER_FAILURE * failures), 1)
        rows = np.flatnonzero(random.random(len(history)) < chance)
        index = year - span.years[0]
        exposure_km = history.length_m[rows] / 1000 * history.exposure[index] * level.year_factors[index]
        frames.append(features.at(year, rows))
        parts.append((np.full(len(rows), year), failures[rows], exposure_km, 1 / chance[rows]))
    return PipeYears(pd.concat(frames, ignore_index=True), *map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class BoostedRates:
    trees: HistGradientBoostingRegressor
    columns: list[str]
    bin_edges: dict[str, np.ndarray]

    def per_km_year(self, features: pd.DataFrame) -> np.ndarray:
        return self.trees.predict(_binned(features[self.columns], self.bin_edges))


def _weighted_quantiles(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The edges that scikit-learn would choose. It sorts once per edge, which took most of the fit's time."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    reached = np.cumsum(weight[order])
    return np.unique(values[order][np.searchsorted(reached, np.arange(1, _BINS) / _BINS * reached[-1])])


def _binned(table: pd.DataFrame, bin_edges: dict[str, np.ndarray]) -> pd.DataFrame:
    bins = {
        name: np.where(table[name].isna(), np.nan, np.searchsorted(edges, table[name].to_numpy(float)))
        for name, edges in bin_edges.items()
    }
    return table.assign(**bins)


def fit_boosting(features: Features, rows: PipeYears) -> BoostedRates:
    """Shallow, slow trees: failures are rare, so there is far more noise than structure to learn."""
    table = rows.features
    columns = [name for name in table if name == "material" or table[name].nunique() > 1]
    trees = HistGradientBoostingRegressor(
        loss="poisson",
        learning_rate=0.05,
        max_iter=150,
        max_depth=4,
        min_samples_leaf=50,
        l2_regularization=10.0,
        max_features=0.4,
        max_bins=_BINS,
        categorical_features=[name in features.categorical for name in columns],
        monotonic_cst=[features.rising.get(name, 0) for name in columns],
        early_stopping=False,
        random_state=_SEED,
    )
    fading = 0.5 ** ((rows.year.max() - rows.year) / _HALF_LIFE_YEARS)
    weight = rows.exposure_km * rows.weight * fading
    bin_edges = {
        name: _weighted_quantiles(table[name].to_numpy(float), weight)
        for name in columns
        if name not in features.categorical and table[name].nunique() > _BINS
    }
    trees.fit(_binned(table[columns], bin_edges), rows.failures / rows.exposure_km, sample_weight=weight)
    return BoostedRates(trees, columns, bin_edges)
