"""The statistics of one catalog, as tables."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from models.errors import ModelError
from models.findings import Finding
from models.ground import magnitudes as sizes
from models.ground.completeness import Periods, WeichertFit, find_periods, fit_weichert
from models.ground.counts import poisson_interval
from models.ground.places import to_vectors_km
from models.ground.timing import check_poisson, find_mainshocks

# Nanoseconds span only 292 years, which a historical catalog exceeds.
_DAY = pd.Timedelta(days=1).as_unit("us")
_DAYS_PER_YEAR = 365.25
_MIN_RATE_DAYS = 7
# Events from chronicles are this much larger than the usual one, this few, and span at least this time.
_CHRONICLED_EXCESS, _MOST_CHRONICLED, _LEAST_CHRONICLES = 1.5, 10, 3650 * _DAY
_MAX_EXTRAPOLATION = 1.0
_SET_TOO_LOW = 0.45
_Z_95 = 1.96


@dataclass(frozen=True)
class CatalogRules:
    bin_width: float = 0.1
    completeness_correction: float = 0.2
    completeness_magnitude: float | None = None
    completeness_periods: Mapping[pd.Timestamp, float] = field(default_factory=dict)
    min_events: int = 50
    decluster: bool = False
    decluster_window_scale: float = 1.0
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    max_magnitude: float | None = None
    max_magnitude_margin: float = 0.5
    strong_magnitude: float = 1.684
    default_depth_km: float = 1.0
    smoothing_km: float | None = None


@dataclass(frozen=True)
class Seismicity:
    """`summary` is the catalog's row of `seismicity`; `counted` marks the events behind b and the rates."""

    summary: dict
    counted: np.ndarray
    magnitude_counts: pd.DataFrame = field(default_factory=pd.DataFrame)
    rates: pd.DataFrame = field(default_factory=pd.DataFrame)
    periods: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: tuple[Finding, ...] = ()


def describe_catalog(events: pd.DataFrame, rules: CatalogRules) -> Seismicity:
    """Describe events with event_time, magnitude, is_blast, longitude and latitude.

    What cannot be estimated is left out of the summary, whose `fit_status` gives the reason.
    """
    times, magnitudes = events["event_time"], events["magnitude"].to_numpy(dtype=float)
    starts = [day for day in (rules.start, min(rules.completeness_periods, default=None)) if day]
    natural = ~events["is_blast"].to_numpy(dtype=bool) & np.isfinite(magnitudes)
    recorded_since = None if starts else _end_of_chronicles(times[natural], magnitudes[natural])
    start, end = max(starts, default=recorded_since or times.min()), rules.end or times.max()
    if times.dt.unit == "us" and len(times):
        start, end = start.as_unit("us"), end.as_unit("us")
    usable = natural & times.between(start, end).to_numpy()
    days, duration_days = ((times - start) / _DAY).to_numpy(dtype=float), (end - start) / _DAY
    summary: dict = {
        "events": len(events),
        "blasts": int(events["is_blast"].sum()),
        "events_with_magnitude": int(np.isfinite(magnitudes).sum()),
        "period_start": start,
        "period_end": end,
        "years": max(duration_days / _DAYS_PER_YEAR, 0.0),
        "declustered": rules.decluster,
        "poisson_verdict": "not tested",
    }
    if not usable.any():
        summary["fit_status"] = "no event in the period, other than blasts, has a magnitude or an energy"
        return Seismicity(summary, usable)

    measured = usable.copy()
    if sizes.zero_is_placeholder(magnitudes[usable], rules.bin_width):
        measured &= magnitudes != 0
    found = find_periods(
        days[measured], magnitudes[measured], duration_days, rules.bin_width, rules.completeness_correction
    )
    periods = (
        _set_periods(rules, start, duration_days)
        or found
        or _steady(magnitudes[usable], duration_days, rules)
    )
    floors = periods.magnitudes[periods.index_at(days)]
    counted = measured & (magnitudes >= floors - rules.bin_width * (0.5 + 1e-6))
    if rules.decluster:
        places = to_vectors_km(events["longitude"][counted], events["latitude"][counted])
        mainshocks = find_mainshocks(days[counted], places, magnitudes[counted], rules.decluster_window_scale)
        summary["dependent_events"] = int((~mainshocks).sum())
        counted[counted] = mainshocks

    summary |= {
        "completeness_magnitude": float(periods.magnitudes.min()),
        "events_above_completeness": int(counted.sum()),
        "largest_magnitude": float(magnitudes[natural].max()),
    }
    days = days[counted]
    law, joint = _fit(days, magnitudes[counted], periods, summary, rules)
    summary |= law
    # Without a b-value, periods of unequal completeness cannot be weighed against each other.
    clock = partial(periods.effective_days, b_value=law.get("b_value", 0))
    if "b_value" in law or len(periods.magnitudes) == 1:
        summary |= _poisson_test(days, duration_days, clock)
        summary |= _mean_rates(days, magnitudes[counted], periods, joint, summary, rules)
    findings = (
        *_doubts(magnitudes[usable], clock(days), clock(periods.edges_days)[-1], rules),
        *_period_findings(periods, found, joint, start),
        *([_chronicles_finding(start)] if recorded_since else []),
    )
    return Seismicity(
        summary,
        counted,
        _magnitude_counts(magnitudes[usable], periods, summary, rules.bin_width),
        _rates_in_time(times[counted], start, end),
        _period_table(periods, days, start),
        findings,
    )


def _steady(magnitudes: np.ndarray, duration_days: float, rules: CatalogRules) -> Periods:
    floor = sizes.completeness_by_maximum_curvature(
        magnitudes, rules.bin_width, rules.completeness_correction
    )
    return Periods(np.array([0, duration_days]), np.array([floor]))


def _end_of_chronicles(times: pd.Series, magnitudes: np.ndarray) -> pd.Timestamp | None:
    """When recording began, if large events long precede it that are too few for a period of their own."""
    if times.empty:
        return None
    first = times[magnitudes <= np.median(magnitudes) + _CHRONICLED_EXCESS].min()
    is_long = first - times.min() > max(times.max() - first, _LEAST_CHRONICLES)
    return first if is_long and (times < first).sum() < _MOST_CHRONICLED else None


def _chronicles_finding(start: pd.Timestamp) -> Finding:
    message = (
        f"Before {start:%Y-%m-%d} the catalog has only a few large events. They count for the largest "
        "magnitude, but not for the rate or the b-value."
    )
    return Finding(
        "chronicled_events", "assumption", message, "To change that, set the catalog's start_date."
    )


def _set_periods(rules: CatalogRules, start: pd.Timestamp, duration_days: float) -> Periods | None:
    """Those that the user gave, cut to the time that enters the statistics."""
    given = rules.completeness_periods
    if rules.completeness_magnitude is not None:
        given = {start: rules.completeness_magnitude}
    by_day = {max((day - start) / _DAY, 0): magnitude for day, magnitude in sorted(given.items())}
    by_day = {day: magnitude for day, magnitude in by_day.items() if day < duration_days or day == 0}
    if not by_day:
        return None
    floors = sizes.bin_numbers(list(by_day.values()), rules.bin_width) * rules.bin_width
    return Periods(np.array([*by_day, duration_days]), floors.round(6))


def _fit(
    days: np.ndarray, magnitudes: np.ndarray, periods: Periods, summary: dict, rules: CatalogRules
) -> tuple[dict, WeichertFit | None]:
    largest, lowest = summary["largest_magnitude"], summary["completeness_magnitude"]
    if rules.max_magnitude is not None and rules.max_magnitude < largest:
        raise ModelError(
            f"max_magnitude is {rules.max_magnitude:g}, but the catalog holds a tremor of {largest:g}. "
            "Raise it, or leave it unset."
        )
    shifted = magnitudes - (periods.magnitudes - lowest)[periods.index_at(days)]
    try:
        plain = sizes.fit_b_value(shifted, lowest, rules.bin_width, rules.min_events)
    except ModelError as refusal:
        cause = "after declustering, which ground.seismicity.decluster_window_scale narrows, "
        return {"fit_status": (cause if summary.get("dependent_events") else "") + str(refusal)}, None
    joint = fit_weichert(days, magnitudes, periods, rules.bin_width) if np.ptp(periods.magnitudes) else None
    highest = largest + rules.max_magnitude_margin if rules.max_magnitude is None else rules.max_magnitude
    return {
        "b_value": (joint or plain).b_value,
        "b_value_error": (joint or plain).standard_error,
        "max_magnitude": highest,
        "fit_status": "fitted",
    }, joint


def _poisson_test(days: np.ndarray, duration_days: float, clock: Callable[[np.ndarray], np.ndarray]) -> dict:
    test = asdict(check_poisson(days, duration_days, clock))
    return {"poisson_verdict": test.pop("verdict"), "poisson_explanation": test.pop("explanation"), **test}


def _mean_rates(
    days: np.ndarray,
    magnitudes: np.ndarray,
    periods: Periods,
    joint: WeichertFit | None,
    summary: dict,
    rules: CatalogRules,
) -> dict:
    """Of tremors from the lowest completeness up."""
    duration_days, b_value = periods.edges_days[-1], summary.get("b_value", 0)
    if duration_days < _MIN_RATE_DAYS:
        return {}
    recent_from = 0.75 * duration_days
    earlier_years, years = (
        periods.effective_days(np.array([recent_from, duration_days]), b_value) / _DAYS_PER_YEAR
    )
    rate = len(days) / years
    lower, upper = np.divide(poisson_interval(len(days)), years)
    if joint:
        down, up = np.hypot(np.log([rate / lower, upper / rate]), _Z_95 * joint.log_rate_error)
        lower, upper = rate / np.exp(down), rate * np.exp(up)
    rates = {
        "rate_per_year": rate,
        "rate_lower_per_year": float(lower),
        "rate_upper_per_year": float(upper),
        "recent_rate_per_year": np.count_nonzero(days >= recent_from) / (years - earlier_years),
    }
    if b_value:
        lowest, strong = summary["completeness_magnitude"] - rules.bin_width / 2, rules.strong_magnitude
        rates["a_value"] = np.log10(rate) + b_value * lowest
        if strong >= lowest:
            watched_days = np.diff(periods.edges_days) @ periods.seen_shares(
                b_value, strong + rules.bin_width / 2
            )
            rates["strong_tremors_per_year"] = np.sum(magnitudes >= strong - 1e-9) / (
                watched_days / _DAYS_PER_YEAR
            )
        if not rates.get("strong_tremors_per_year") and lowest - strong <= _MAX_EXTRAPOLATION:
            # The catalog just misses tremors of this size, or has seen none yet: take the fitted law.
            rates["strong_tremors_per_year"] = 10 ** (rates["a_value"] - b_value * strong)
    return rates


def _magnitude_counts(
    magnitudes: np.ndarray, periods: Periods, summary: dict, bin_width: float
) -> pd.DataFrame:
    bins = sizes.bin_numbers(magnitudes, bin_width)
    counts = np.bincount(bins - bins.min())
    centres = np.round((bins.min() + np.arange(len(counts))) * bin_width, 6)
    b_value, excess = summary.get("b_value", np.nan), centres - summary["completeness_magnitude"]
    fitted = summary["events_above_completeness"] * 10 ** (-b_value * excess)
    if len(lengths_days := np.diff(periods.edges_days)) > 1:
        watched_days = np.array([lengths_days @ periods.seen_shares(b_value, centre) for centre in centres])
        fitted *= watched_days / (lengths_days @ periods.seen_shares(b_value))
    return pd.DataFrame(
        {
            "magnitude": centres,
            "events": counts,
            "events_at_or_above": counts[::-1].cumsum()[::-1],
            "fitted_at_or_above": np.where(excess > -1e-9, fitted, np.nan),
        }
    )


def _period_table(periods: Periods, days: np.ndarray, start: pd.Timestamp) -> pd.DataFrame:
    edges = start.to_datetime64().astype("M8[us]") + np.round(periods.edges_days * 86_400e3).astype("m8[ms]")
    return pd.DataFrame(
        {
            "start_time": edges[:-1],
            "end_time": edges[1:],
            "completeness_magnitude": periods.magnitudes,
            "events": np.bincount(periods.index_at(days), minlength=len(periods.magnitudes)),
        }
    )


def _rates_in_time(times: pd.Series, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """Counts by calendar year, month or day; the first and last period count only their observed part."""
    span_days = (end - start) / _DAY
    if span_days <= 0:
        return pd.DataFrame()
    unit = "Y" if span_days > 6 * _DAYS_PER_YEAR else "M" if span_days > 150 else "D"
    first, last = start.to_datetime64(), end.to_datetime64()
    calendar = np.arange(first.astype(f"M8[{unit}]"), last.astype(f"M8[{unit}]") + 1).astype(first.dtype)
    edges = np.concatenate([[first], calendar[(calendar > first) & (calendar < last)], [last]])
    periods = np.searchsorted(edges[1:-1], times.to_numpy(dtype=first.dtype), "right")
    counts = np.bincount(periods, minlength=len(edges) - 1)
    years = np.diff(edges) / np.timedelta64(1, "D") / _DAYS_PER_YEAR
    lower, upper = poisson_interval(counts)
    return pd.DataFrame(
        {
            "period_start": edges[:-1],
            "period_end": edges[1:],
            "events": counts,
            "rate_per_year": counts / years,
            "rate_lower_per_year": lower / years,
            "rate_upper_per_year": upper / years,
        }
    )


def _doubts(
    magnitudes: np.ndarray, days: np.ndarray, duration_days: float, rules: CatalogRules
) -> Iterator[Finding]:
    if sizes.zero_is_placeholder(magnitudes, rules.bin_width):
        yield Finding(
            "magnitude_zero_not_measured",
            "warning",
            f"{np.count_nonzero(magnitudes == 0):,} events have a magnitude of exactly 0, far more than the "
            "bins beside it. That looks like 'not measured', so they enter neither completeness nor b.",
        )
    if len(days) < rules.min_events:
        return
    bins, counts = np.unique(sizes.bin_numbers(magnitudes, rules.bin_width), return_counts=True)
    if len(bins) > 2 and np.diff(bins).min() > 1 and counts.max() >= 10:
        yield Finding(
            "magnitudes_coarse",
            "warning",
            f"Magnitudes come in steps wider than the bin of {rules.bin_width:g}, which biases b.",
            "Set ground.seismicity.magnitude_bin to their step.",
        )
    gaps = np.diff(np.sort(days), prepend=0, append=duration_days)
    if gaps.max() > 0.25 * gaps.sum():
        yield Finding(
            "catalog_gap",
            "warning",
            f"No event above completeness falls in a stretch that is {gaps.max() / gaps.sum():.0%} of the "
            "catalog. If nothing was recorded then, the rate is too low.",
            "Set the catalog's start_date and end_date to the time that it covers.",
        )


def _period_findings(
    periods: Periods, found: Periods | None, joint: WeichertFit | None, start: pd.Timestamp
) -> Iterator[Finding]:
    if found:
        steps = ", ".join(
            f"{row.completeness_magnitude:g} from {row.start_time:%Y-%m-%d}"
            for row in _period_table(found, np.empty(0), start).itertuples()
        )
        middles = found.edges_days[:-1] + np.diff(found.edges_days) / 2
        if periods is found:
            yield Finding(
                "completeness_changes",
                "assumption",
                f"Completeness changes with time: magnitude {steps}. The rate and b count each magnitude "
                "only for the time in which it was complete.",
                "If you know the network's history, set the catalog's completeness_periods.",
            )
        elif (found.magnitudes - periods.magnitudes[periods.index_at(middles)]).max() > _SET_TOO_LOW:
            yield Finding(
                "completeness_set_too_low",
                "warning",
                f"The magnitudes suggest a completeness of {steps}, at times well above what is set. If so, "
                "b is too low, and strong shaking comes out too frequent.",
                "Correct or remove the catalog's completeness_magnitude or completeness_periods.",
            )
    if joint and not joint.is_steady:
        yield Finding(
            "periods_differ_in_rate",
            "warning",
            "The periods of completeness do not fit one steady rate: activity or the magnitude scale has "
            "changed. So b rests on the magnitudes within each period, and the rate is a mean over all.",
            "To use only the present state, set the catalog's start_date.",
        )
