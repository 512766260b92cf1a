"""The models that the records can carry, each with its own forecast of next year."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from models.errors import ModelError
from models.failures.calibration import Calibration, Departure
from models.failures.covariates import Covariate, choose_covariates
from models.failures.features import Features
from models.failures.frailty import Design, FrailtyFit, fit_frailty, prior_fit
from models.failures.history import History, Options
from models.failures.level import Level, estimate_level
from models.failures.neighbours import Circle, circles_of, neighbour_factor
from models.failures.strands import build_strands
from models.failures.survival import SurvivalFit, fit_survival, yearly_failures
from models.findings import Finding


@dataclass
class Models:
    """`next_year`: per model, each pipe's expected failures in the first forecast year (0 out of service)."""

    history: History
    covariates: list[Covariate]
    verdicts: pd.DataFrame
    frailty: FrailtyFit
    level: Level
    circles: dict[str, Circle]
    survival: SurvivalFit | None = None
    features: Features | None = None
    next_year: dict[str, np.ndarray] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=lambda: {"frailty": 1.0})
    calibration: Calibration = field(default_factory=Calibration)
    # Of the model in use, before it was calibrated.
    departure: Departure | None = None
    hindcast: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: list[Finding] = field(default_factory=list)

    def log_variance(self, expected: np.ndarray, years_ahead: int) -> float:
        """Of a year's total: weather, drift, the parameters, and the frailties that are still unknown."""
        fit, total = self.frailty, max(expected.sum(), 1e-300)
        frailties = ((expected / total) ** 2 / (fit.frailty_shape + self.history.failures())).sum()
        parameters = fit.log_variance(expected, self.history.next_year + years_ahead)
        return self.level.log_variance(years_ahead) + parameters + float(frailties)

    def prior_shares(self) -> tuple[float, float]:
        """The weight of the published curves in next year's total, and in its pace of ageing."""
        expected = np.bincount(self.frailty.design.material, self.next_year["blend"])
        shares = expected / max(expected.sum(), 1e-300)
        level, shape = self.frailty.prior_shares()
        return float(shares @ level), float(shares @ shape)


def with_frailty(history: History, options: Options) -> Models:
    covariates, verdicts = choose_covariates(history, options)
    findings = []
    if not len(history.failure_pipe):
        covariates, verdicts = [], verdicts.assign(used=False, reason="there is no failure to learn from")
    design = Design(history, covariates)
    try:
        fit = fit_frailty(design, history.now)
    except ModelError as error:
        fit = prior_fit(design)
        message = f"The forecast follows the published curves, scaled to recent years, as {error}."
        findings.append(Finding("fit_failed", "info", message))
    level = estimate_level(fit, options.level_half_life_years)
    circles = circles_of(history) if len(history.failure_pipe) else {}
    seen, due, shape = history.failures(), fit.due(history.now), fit.frailty_shape
    around = neighbour_factor(circles, seen, due, shape)
    usual = level.factor * fit.typical_rate(history.next_year) * history.in_service
    expected = usual * around * (shape + seen) / (shape + due * around)
    expected *= usual @ fit.frailty(history.now) / max(expected.sum(), 1e-300)
    next_year = {"frailty": expected}
    return Models(history, covariates, verdicts, fit, level, circles, next_year=next_year, findings=findings)


def add_survival(models: Models, options: Options) -> None:
    history = models.history
    is_member = options.model not in ("survival", "fixed_sequence")
    models.survival = fit_survival(build_strands(history, certain_only=is_member), history.now, options)
    models.findings += models.survival.findings
    chain = yearly_failures(models.survival, history.now, 1, replace(options, model="survival"))
    models.next_year["survival"] = next(chain) * history.in_service
    if is_member:
        # It has not seen the failures that are known only by street, so the frailty model stands in for them.
        models.next_year["survival"] += history.by_street_share * models.next_year["frailty"]


def add_boosting(models: Models) -> None:
    # Imported late: scikit-learn is slow to load, and a short log does without it.
    from models.failures.boosting import fit_boosting, sample_pipe_years

    history = models.history
    features = models.features = Features(history, models.covariates, models.circles)
    trees = fit_boosting(features, sample_pipe_years(features, models.frailty, models.level))
    live = np.flatnonzero(history.in_service)
    rates = np.zeros(len(history))
    rates[live] = trees.per_km_year(features.at(history.now, live))
    models.next_year["boosting"] = rates * history.length_m / 1000 * models.level.factor
