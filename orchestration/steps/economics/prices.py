"""What a failure and a renewal of each pipe cost."""

import pandas as pd

from models.economics import traffic
from models.economics.price_findings import (
    placeholder_warning,
    price_assumptions,
    scaled_rates,
    social_scale,
    table_findings,
)
from models.economics.seasons import failure_months
from models.economics.site_costs import Harm, Works, site_costs, with_customers, with_scaled_parts
from orchestration.step import step
from orchestration.step_run import StepRun
from transforms.economics.built_in_prices import USUAL_RENEWAL_COST_PER_M, USUAL_REPAIR_COST
from transforms.economics.prices import price_pipes, price_tables, table_of, with_roads
from transforms.economics.settings import EconomicsSettings, TrafficSettings
from transforms.economics.sources import PRICES
from warehouse.catalog import all_tables

_ROAD_COLUMNS = ["road_id", "vehicles_per_day", "lanes", "speed_km_h", "bus_route", "heavy_share", "surface"]
_PIPE_COLUMNS = [
    *("pipe_id", "in_service", "is_service_pipe"),
    *("length_m", "diameter_mm", "material", "road_id", "surface"),
]


@step(
    writes=("price_table",),
    reads=("networks",),
    sources=("prices",),
    settings=("economics.price_factor", "economics.repair_cost", "economics.renewal_cost_per_m"),
    needs=("pipes",),
)
def price_table(run: StepRun) -> dict[str, pd.DataFrame]:
    """The owner's price tables, checked for holes, or else the built-in one, scaled to the owner's prices."""
    settings = run.settings.economics
    networks = run.table("networks").query("has_inventory")["network"].tolist()
    tables = price_tables(run.read(PRICES), networks, settings)
    two_prices = (settings.repair_cost, settings.renewal_cost_per_m)
    run.report(table_findings(tables, two_prices, run.settings.currency), "prices")
    return {"price_table": tables}


@step(
    writes=("pipe_prices",),
    reads=("pipes", "roads", "price_table", "pipe_consequence", "damage_seasons", "pipe_outlook"),
    settings=(
        *("economics.default_surface", "economics.repair_cost_by_month"),
        *("economics.traffic", "economics.outage", "economics.water_loss"),
    ),
    needs=("pipes",),
    per_network=True,
)
def pipe_prices(run: StepRun) -> dict[str, pd.DataFrame]:
    """Direct and social costs of one failure and of renewal, for each pipe in service."""
    settings, currency = run.settings.economics, run.settings.currency
    table, harm, days = (
        table_of(run.table("price_table"), run.network),
        _harm(settings),
        _days(settings.traffic),
    )
    pipes = with_roads(run.table("pipes", _PIPE_COLUMNS), run.table("roads", _ROAD_COLUMNS))
    pipes = price_pipes(pipes, table, default_surface=settings.default_surface)
    pipes = with_customers(pipes, run.table("pipe_consequence"), harm)
    usual = settings.traffic
    flow = traffic.on_roads(
        pipes, usual.vehicles_per_day, usual.heavy_share, usual.buses_per_day, usual.speed_km_h
    )
    months = failure_months(pipes["material"], run.table("damage_seasons"))
    assumed = settings.assumed_social_costs()
    scale = social_scale(pipes, (USUAL_REPAIR_COST, USUAL_RENEWAL_COST_PER_M), currency)
    pipes = with_scaled_parts(site_costs(pipes, flow, days, months, _works(settings), harm), assumed, scale)
    pipes = pipes.merge(run.table("pipe_outlook", ["pipe_id", "expected_failures_next_year"]), how="left")
    warning = placeholder_warning(pipes, table, assumed_parts=assumed, currency=currency)
    warning += scaled_rates(assumed, scale, currency)
    run.report([*warning, *price_assumptions(pipes, currency), *days.findings(usual.heavy_share)], "prices")
    return {"pipe_prices": pipes[[column.name for column in all_tables()["pipe_prices"].declared_columns]]}


def _days(settings: TrafficSettings) -> traffic.TrafficPrices:
    site = traffic.WorkSite(
        hourly_profile=settings.hourly_profile,
        length_m=settings.site_length_m,
        work_speed_km_h=settings.site_speed_km_h,
        intergreen_s=settings.intergreen_s,
        green_s=settings.green_s,
        saturation_per_hour=settings.saturation_per_hour,
        diversion_vehicles_per_day=settings.diversion_vehicles_per_day,
    )
    values = traffic.TimeValues(
        settings.car_cost_per_hour, settings.lorry_cost_per_hour, settings.bus_cost_per_hour
    )
    return traffic.TrafficPrices(site, values, settings.day_rates)


def _works(settings: EconomicsSettings) -> Works:
    site = settings.traffic
    return Works(
        repair_closed_days=site.repair_closed_days,
        repair_narrowed_days=site.repair_narrowed_days,
        renewal_m_per_day=site.renewal_m_per_day,
        night_surcharge=site.night_surcharge,
        night_work_from_vehicles_per_day=site.night_work_from_vehicles_per_day,
        renewal_traffic_share=site.summer_traffic_share if site.renew_in_summer else 1.0,
        traffic_by_month=site.monthly_profile,
        repair_cost_by_month=settings.repair_cost_by_month,
    )


def _harm(settings: EconomicsSettings) -> Harm:
    return Harm(
        **dict(settings.outage),
        lost_water_m3=settings.water_loss.lost_per_failure_m3,
        water_cost_per_m3=settings.water_loss.cost_per_m3,
    )
