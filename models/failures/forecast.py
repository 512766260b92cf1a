"""From the fitted models to each pipe's 50-year path, its outlook, and the network's yearly total."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.failures.blend import fit_models
from models.failures.classes import codes_of
from models.failures.history import Options, Records, build_history, flags
from models.failures.level import count_interval
from models.failures.members import Models
from models.failures.paths import yearly_paths
from models.failures.published import FIRST_FAILURE, REFERENCE_AGE_YEARS, REFERENCE_LENGTH_M, ageing_prior
from models.failures.reasons import top_reasons
from models.findings import Finding

PATH_YEARS = 50
PATH_COLUMNS = [f"failures_y{year:02d}" for year in range(1, PATH_YEARS + 1)]
_NEWEST_PIPES_YEARS = 25


@dataclass(frozen=True)
class Forecast:
    """`mains` is None where the inventory has service pipes only."""

    paths: pd.DataFrame
    outlook: pd.DataFrame
    network: pd.DataFrame
    mains: Models | None
    findings: list[Finding]
    scale: float


def forecast(records: Records, options: Options, unlinked_per_year: float = 0.0) -> Forecast:
    """Every pipe in service. Service pipes get a frailty model of their own.

    The mains are scaled so that they also bear `unlinked_per_year` failures which lie on no pipe.
    """
    pipes = records.pipes
    live, service = flags(pipes["in_service"]), flags(pipes["is_service_pipe"])
    paths = np.zeros((live.sum(), PATH_YEARS), np.float32, order="F")
    outlooks, totals, findings, mains = [], [], [], None
    scale = 1.0
    for is_service in (False, True):
        rows = np.flatnonzero(service[live] == is_service)
        if not len(rows):
            continue
        chosen = replace(options, model="frailty") if is_service else options
        models = fit_models(build_history(records, options, service_pipes=is_service), chosen)
        if unlinked_per_year and not is_service:
            # With no linked damage at all, the curves' own level says nothing.
            has_own_level = len(models.history.span.kept_years) > 0
            scale = has_own_level + unlinked_per_year / models.next_year["blend"].sum()
        totals.append(
            _fill_paths(models, chosen, paths, rows, 1.0 if is_service else scale).assign(service=is_service)
        )
        outlooks.append(
            _outlook(models, chosen, paths[rows, :10]).set_axis(rows).assign(is_service=is_service)
        )
        prefix = "Service pipes: " * is_service
        findings += [replace(finding, message=prefix + finding.message) for finding in models.findings]
        mains = mains or (None if is_service else models)
    table = pd.DataFrame(paths, columns=PATH_COLUMNS, copy=False)
    table.insert(0, "first_year", records.as_of.year + 1)
    table.insert(0, "pipe_id", pipes["pipe_id"].to_numpy()[live])
    basis = "own_records" if len(models.history.span.kept_years) else "published_priors"
    network = _network(pd.concat(totals), options).assign(
        basis=basis, prior_share=(mains or models).prior_shares()[0]
    )
    return Forecast(table, _ranked(pd.concat(outlooks)), network, mains, findings, scale)


def _fill_paths(
    models: Models, options: Options, paths: np.ndarray, rows: np.ndarray, scale: float
) -> pd.DataFrame:
    history, totals = models.history, []
    for ahead, expected in enumerate(yearly_paths(models, options, PATH_YEARS)):
        expected = expected * scale
        paths[rows, ahead] = expected[history.in_service]
        total = expected.sum()
        variance = total**2 * models.log_variance(expected, ahead)
        totals.append((history.next_year + ahead, total, expected @ history.undated, variance))
    return pd.DataFrame(totals, columns=["year", "expected_failures", "on_undated_pipes", "variance"])


def _outlook(models: Models, options: Options, paths: np.ndarray) -> pd.DataFrame:
    history, live = models.history, models.history.in_service
    size = (models.frailty.frailty_shape + history.failures())[live]
    outlook = pd.DataFrame(
        {
            "pipe_id": history.pipes["pipe_id"].to_numpy()[live],
            "expected_failures_next_year": paths[:, 0].astype(float),
            "failures_per_100km_year": paths[:, 0] / history.length_m[live] * 1e5,
        }
    )
    for years in (1, 5, 10):
        expected = paths[:, :years].sum(axis=1, dtype=float)
        # Given the record, a gamma frailty makes the count negative binomial.
        chance = -np.expm1(-size * np.log1p(expected / size))
        outlook[f"probability_{years}y"] = (
            np.minimum(expected, 1) if options.model == "fixed_sequence" else chance
        )
    count, last_year, shared = history.own_record()
    return outlook.assign(
        past_failures=count[live],
        last_failure_year=pd.array(last_year[live], "Int64"),
        shared_failures=shared[live],
        reasons=top_reasons(models)[live],
    )


def _ranked(outlook: pd.DataFrame) -> pd.DataFrame:
    """Mains before service pipes, each by failures per kilometre."""
    outlook = outlook.sort_index()
    order = np.lexsort((-outlook["failures_per_100km_year"], outlook.pop("is_service")))
    return outlook.iloc[order].assign(rank=np.arange(1, len(order) + 1)).reset_index(drop=True)


def _network(totals: pd.DataFrame, options: Options) -> pd.DataFrame:
    totals = totals.assign(on_service_pipes=totals["expected_failures"] * totals.pop("service"))
    network = totals.groupby("year", as_index=False).sum()
    expected = network["expected_failures"].to_numpy()
    log_variance = network.pop("variance").to_numpy() / np.maximum(expected, 1e-12) ** 2
    lower, upper = count_interval(expected, log_variance, options.interval)
    return network.assign(lower=np.minimum(lower, expected), upper=np.maximum(upper, expected))


def new_pipe_rates(models: Models | None, options: Options, scale: float = 1.0) -> pd.DataFrame:
    """How a pipe laid today ages: as its material's newest pipes, else as published at the local level."""
    curves = {
        name: (ageing_prior(name).log_hazard + np.log(scale), ageing_prior(name).shape, "published")
        for name in FIRST_FAILURE
    }
    if models is not None and len(models.history.span.kept_years):
        history, fit = models.history, models.frailty
        level = np.log(models.level.factor * scale)
        curves = {
            name: (hazard + fit.theta[0] + np.log(models.level.factor), shape, basis)
            for name, (hazard, shape, basis) in curves.items()
        }
        for code, name in enumerate(history.material.categories):
            own = codes_of(history.material) == code
            own &= history.install_year > history.install_year[own].max() - _NEWEST_PIPES_YEARS
            per_reference = (
                np.exp(fit.log_scale[own]).sum() / history.length_m[own].sum() * REFERENCE_LENGTH_M
            )
            curves[name] = (
                np.log(per_reference) + level,
                max(fit.shapes[code], options.least_ageing_shape),
                "fitted",
            )
    ages = np.arange(PATH_YEARS + 1)
    frames = [
        pd.DataFrame(
            {
                "material": name,
                "age_years": ages,
                "failures_per_km_year": np.exp(hazard)
                * (np.maximum(ages, 0.5) / REFERENCE_AGE_YEARS) ** (shape - 1)
                * 1000
                / REFERENCE_LENGTH_M,
                "basis": basis,
            }
        )
        for name, (hazard, shape, basis) in sorted(curves.items())
    ]
    return pd.concat(frames, ignore_index=True)
