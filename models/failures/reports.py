"""The subject's analyses, each as the tables and findings that it gives."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from models.errors import ModelError
from models.failures import account, backtest, rates
from models.failures.first_failure import analyse_first_failures
from models.failures.follow_ups import analyse_follow_ups
from models.failures.forecast import forecast, new_pipe_rates
from models.failures.history import History, Options, Records, build_history, flags
from models.failures.hot_spots import hot_spots
from models.failures.log_years import LogSpan, span_findings
from models.failures.strands import build_strands
from models.failures.weather import weather_months, weather_outlook
from models.findings import Finding

_Mapper = Callable[[Callable[[int], backtest.YearScores], list[int]], Iterable[backtest.YearScores]]


@dataclass(frozen=True)
class Report:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def statistics_report(records: Records, options: Options, hot_spot_size_m: float) -> Report:
    """The inventory's profile, and the log's years, rates, weather, seasons, trend and hot spots."""
    history, damages, span = _mains(records, options), records.real_damages(), records.log_span(options)
    tables = {"damage_rates": rates.class_rates(history)} if history else {}
    if damages.empty:
        return Report(tables)
    effect, findings = records.weather_effect(span)
    tables["log_years"] = years = rates.log_years(records, span, history, effect)
    findings += span_findings(span, years.set_index("year")["damages"], options.log_gap_years)
    tables["hot_spots"] = hot_spots(damages, records.pipes, span, hot_spot_size_m)
    if effect is not None:
        tables["weather_months"] = weather_months(effect, span)
        tables["weather_outlook"] = weather_outlook(effect, span, records.as_of.year + 1)
    tables["damage_seasons"] = _seasons(damages, span, findings)
    return Report(tables | {"damage_trend": pd.DataFrame(_trends(years, findings))}, findings)


def _seasons(damages: pd.DataFrame, span: LogSpan, findings: list[Finding]) -> pd.DataFrame:
    try:
        return rates.seasons(damages, span)
    except ModelError as error:
        findings.append(Finding("no_seasons", "info", f"No seasons are shown: {error}."))
        return pd.DataFrame()


def _trends(years: pd.DataFrame, findings: list[Finding]) -> Iterator[dict[str, object]]:
    for series, values in rates.trend_series(years).items():
        try:
            yield {"series": series, **rates.exponential_trend(*values)}
        except ModelError as error:
            findings.append(Finding("no_trend", "info", f"No trend is fitted: {error}."))


def survival_report(records: Records, options: Options) -> Report:
    """When strands first fail, and how soon they fail again."""
    if (history := _mains(records, options)) is None:
        return Report()
    strands = build_strands(history)
    first, later = analyse_first_failures(strands), analyse_follow_ups(strands, options)
    tables = {
        "survival_fits": pd.DataFrame(first.fits),
        "survival_curves": _joined(first.curves),
        "hazard_ratios": _joined(first.hazard_ratios),
        "first_failure_outlook": _joined(first.outlook),
        "gap_tests": pd.DataFrame(later.tests),
        "gap_fits": pd.DataFrame(later.fits),
        "gap_quantiles": _joined(later.quantiles),
        "gap_sequence": pd.DataFrame(later.sequence),
    }
    findings = first.findings + later.findings
    if history.by_street_share >= 0.01:
        message = (
            f"{history.by_street_share:.0%} of the failures are known only by street, and are put on a "
            "likely strand by lot for these curves. Their gaps come out too long. The blend uses no lot."
        )
        findings.append(Finding("survival_by_lot", "assumption", message))
    return Report(tables, findings)


def forecast_report(records: Records, options: Options) -> Report:
    if not flags(records.pipes["in_service"]).any():
        message = "No pipe is in service, so there is nothing to forecast."
        return Report(findings=[Finding("nothing_in_service", "warning", message)])
    recent = account.recent_damages(records, options)
    result = forecast(records, options, account.unlinked_per_year(recent))
    tables = {
        "pipe_paths": result.paths,
        "pipe_outlook": result.outlook,
        "network_forecast": result.network,
        "new_pipe_rates": new_pipe_rates(result.mains, options, result.scale),
        "forecast_basis": recent,
    }
    if result.mains is not None:
        tables["forecast_models"] = account.model_table(result.mains, options)
        tables["forecast_materials"] = account.material_table(result.mains)
        tables["forecast_covariates"] = result.mains.verdicts.drop(columns="objection")
        tables["forecast_hindcast"] = result.mains.hindcast
    return Report(tables, account.forecast_findings(records, options, result, recent))


def backtest_report(
    records: Records,
    options: Options,
    cutoff: pd.Timestamp | None = None,
    horizon_years: int | None = None,
    mapper: _Mapper = map,
) -> Report:
    """A test that cannot be made is an error if it was asked for by date or horizon, and else a warning."""
    try:
        years = backtest.years_to_test(records, options, cutoff, horizon_years)
    except ModelError as error:
        if cutoff is not None or horizon_years is not None:
            raise
        return Report(findings=[Finding("untestable", "warning", str(error))])
    options = backtest.without_hindsight(records, options)
    scores = list(mapper(partial(backtest.score_year, records, options, horizon_years=horizon_years), years))
    scored, curves, promised = (_joined(list(parts)) for parts in zip(*scores, strict=True))
    if curves.empty:
        message = "No main of the inventory failed in the test years, so nothing can be scored."
        return Report(findings=[Finding("untestable", "warning", message)])
    tables = {
        "backtest": backtest.summarise(scored).assign(interval=options.interval, as_of_date=records.as_of),
        "backtest_years": scored,
        "backtest_curves": curves.groupby(["model", "length_share"], as_index=False, sort=False).mean(),
        "backtest_horizon": promised,
    }
    return Report(tables)


def _mains(records: Records, options: Options) -> History | None:
    history = build_history(records, options)
    return history if len(history) else None


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    frames = [frame for frame in frames if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
