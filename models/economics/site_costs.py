"""What one failure and one renewal of each pipe cost the owner (direct) and everyone else (social)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.economics.seasons import FailureMonths, against_yearly_mean
from models.economics.traffic import Traffic, TrafficPrices

# Water leaves a broken pipe roughly in proportion to its bore.
_REFERENCE_DIAMETER_MM = 100.0
# A planned shut-off serves at least this much renewal: about a block.
_LEAST_M_PER_SHUT_OFF = 100.0


@dataclass(frozen=True)
class Works:
    """How long works last, and how night and season change them. An empty tuple is an even year."""

    repair_closed_days: float
    repair_narrowed_days: float
    renewal_m_per_day: float
    night_surcharge: float = 0.0
    night_work_from_vehicles_per_day: float | None = None
    renewal_traffic_share: float = 1.0
    traffic_by_month: tuple[float, ...] = ()
    repair_cost_by_month: tuple[float, ...] = ()


@dataclass(frozen=True)
class Harm:
    """What going without water costs, and what the water that escapes is worth and destroys."""

    repair_hours: float
    renewal_hours: float
    customer_cost_per_hour: float
    critical_customer_cost_per_hour: float
    count_estimated_customers: bool = False
    flood_damage: tuple[tuple[float, float], ...] = ()
    lost_water_m3: float = 0.0
    water_cost_per_m3: float = 0.0


def with_customers(pipes: pd.DataFrame, cut_off: pd.DataFrame, harm: Harm) -> pd.DataFrame:
    """The pipes with the customers of `pipe_consequence` that are priced.

    `shut_offs` is the pipe's part of one planned outage. The pipes of a segment are renewed within one, or
    every short piece would be charged with the whole segment's customers.
    """
    found = cut_off.set_index("pipe_id").reindex(pipes["pipe_id"]).set_axis(pipes.index)
    is_estimate = found["customers_estimated"].astype(bool)
    length_m = pipes["length_m"].astype(float)
    segment_m = length_m.groupby(found["segment_id"]).transform("sum").fillna(length_m)
    return pipes.assign(
        customers=found["customers_priced"].where(harm.count_estimated_customers | ~is_estimate),
        critical_customers=found["critical_customers_cut_off"],
        customers_estimated=is_estimate,
        estimate_weight=found["estimate_weight"],
        shut_offs=(length_m / segment_m.clip(lower=_LEAST_M_PER_SHUT_OFF)).mask(
            found["basis"] == "inventory", 1
        ),
    )


def site_costs(
    pipes: pd.DataFrame, flow: Traffic, days: TrafficPrices, months: FailureMonths, works: Works, harm: Harm
) -> pd.DataFrame:
    """The pipes with their costs, and the parts of those. Repairs cannot wait for the night; renewals can.

    `pipes`: length_m, diameter_mm, price_diameter_mm, repair_cost, renewal_cost_per_m,
    resurfacing_cost_per_m, customers, critical_customers, shut_offs.
    """
    night_from = works.night_work_from_vehicles_per_day
    at_night = flow.vehicles_per_day >= (np.inf if night_from is None else night_from)
    length_m = pipes["length_m"].to_numpy(float)
    outage_per_hour = (
        pipes["customers"].to_numpy(dtype=float, na_value=0) * harm.customer_cost_per_hour
        + pipes["critical_customers"].to_numpy(dtype=float, na_value=0) * harm.critical_customer_cost_per_hour
    )
    water = harm.lost_water_m3 * pipes["price_diameter_mm"] / _REFERENCE_DIAMETER_MM * harm.water_cost_per_m3
    season = months.mean(works.repair_cost_by_month) if works.repair_cost_by_month else 1.0
    social = {
        "repair_traffic_cost": _repair_traffic(flow, days, months, works),
        "repair_outage_cost": outage_per_hour * harm.repair_hours,
        "repair_flood_cost": _flood_damage(pipes["diameter_mm"].to_numpy(float), harm),
    }
    day = days.of(flow, works.renewal_traffic_share)
    renewal_traffic = length_m / works.renewal_m_per_day * np.where(at_night, day.night_work, day.closed)
    priced_m = length_m * (1 + works.night_surcharge * at_night)
    return pipes.assign(
        **social,
        repair_cost_direct=pipes["repair_cost"] * season + water,
        repair_cost_social=sum(social.values()),
        renewal_cost_direct=pipes["renewal_cost_per_m"] * priced_m,
        renewal_cost_social=renewal_traffic + outage_per_hour * harm.renewal_hours * pipes["shut_offs"],
        resurfacing_cost=pipes["resurfacing_cost_per_m"] * priced_m,
        repair_water_cost=water,
        renewal_traffic_cost=renewal_traffic,
        vehicles_per_day=flow.vehicles_per_day,
        traffic_assumed=flow.is_assumed,
    )


def with_scaled_parts(pipes: pd.DataFrame, parts: Sequence[str], scale: float) -> pd.DataFrame:
    """Scale these social `parts` of a repair in the result of `site_costs`, and their like in a renewal."""
    traffic, outage, flood = (
        scale if f"repair_{part}_cost" in parts else 1.0 for part in ("traffic", "outage", "flood")
    )
    repair = pipes[["repair_traffic_cost", "repair_outage_cost", "repair_flood_cost"]] * [
        traffic,
        outage,
        flood,
    ]
    return pipes.assign(
        **repair,
        repair_cost_social=repair.sum(axis=1),
        renewal_traffic_cost=pipes["renewal_traffic_cost"] * traffic,
        renewal_cost_social=pipes["renewal_cost_social"] * outage
        + pipes["renewal_traffic_cost"] * (traffic - outage),
    )


def saving_shares(works: pd.DataFrame, prices: pd.DataFrame, trench_saving: Mapping[str, float]) -> pd.Series:
    """The share of a pipe's renewal cost that joining the works saves.

    It is the owner's figure, or else the resurfacing and, in another utility's trench, a part of the rest.
    """
    prices = prices.set_index("pipe_id")
    resurfacing = works["pipe_id"].map((prices["resurfacing_cost"] / prices["renewal_cost_direct"]).fillna(0))
    trench = works["utility"].map(trench_saving).astype(float).fillna(0)
    return works["saving_share"].fillna(resurfacing + trench * (1 - resurfacing))


def _repair_traffic(flow: Traffic, days: TrafficPrices, months: FailureMonths, works: Works) -> np.ndarray:
    """Month by month, as a queue grows faster than the traffic."""
    levels = against_yearly_mean(works.traffic_by_month) if works.traffic_by_month else np.ones(12)
    cost = np.zeros(len(flow.vehicles_per_day))
    for level in np.unique(levels):
        day = days.of(flow, level)
        site = works.repair_closed_days * day.closed + works.repair_narrowed_days * day.narrowed
        cost += months.mean(levels == level) * site
    return cost


def _flood_damage(diameter_mm: np.ndarray, harm: Harm) -> np.ndarray:
    """In straight lines from nothing at 0 mm, and level past the last diameter."""
    diameters_mm, damages = np.array([(0.0, 0.0), *sorted(harm.flood_damage)]).T
    return np.interp(diameter_mm, diameters_mm, damages)
