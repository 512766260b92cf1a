"""One network's records, from the sources as read to the tables."""

from datetime import date

import pandas as pd
import shapely
from pyproj import CRS

from transforms.errors import InputError
from transforms.reading.coordinates import metric_crs
from transforms.reading.intake import Intake, Intakes
from transforms.records.damage_links import with_links
from transforms.records.damages import (
    end_of_log,
    flag_near_excavations,
    prepare_damages,
    with_exclusions,
)
from transforms.records.following import follow
from transforms.records.gathering import choose_metric_crs, gather
from transforms.records.identity.updating import Past
from transforms.records.keys import street_keys
from transforms.records.ledger import Ledger
from transforms.records.pipes import prepare_pipes, with_filled_years
from transforms.records.places import join_roads, place_by_damages, roads_of_damages
from transforms.records.quality import rank_repairs
from transforms.records.reading import places_on_earth
from transforms.records.roads import with_metric_lines
from transforms.records.settings import RecordsSettings
from transforms.records.strands import build_strands


def prepare_network(
    *,
    inventories: Intakes,
    logs: Intakes,
    excavations: Intakes,
    roads: pd.DataFrame,
    settings: RecordsSettings,
    as_of: date | None,
    today: date,
    ledger: Ledger,
    earlier: Intakes,
    past: Past,
) -> dict[str, pd.DataFrame]:
    """The tables by name. Their frames also hold working columns, which the caller leaves out."""
    cutoff, now = pd.Timestamp(as_of) if as_of else None, pd.Timestamp(today)
    crs = _common_crs(inventories, logs, roads)
    roads = with_metric_lines(roads, crs)
    reports = gather(logs, "damage_id", crs, ledger) if logs else None
    rows = gather(inventories, "pipe_id", crs, ledger) if inventories else None
    pipes, damages = _prepared(rows, reports, ledger, settings, cutoff, now)
    damages = None if damages is None else _unless_empty(damages, bool(inventories), ledger)
    log_end = None if damages is None else end_of_log(damages, now)
    # The history takes each export whole, whatever the as-of date.
    all_pipes, all_damages = (
        _prepared(rows, reports, Ledger(), settings, None, now) if cutoff else (pipes, damages)
    )
    old = [_earlier_pipes(intake, crs, settings, now) for intake in earlier if inventories]
    followed = follow(past, old, all_pipes, all_damages, crs, now, ledger)
    if pipes is not None:
        pipes = followed.pipes(pipes, cutoff, ledger)
    tables = followed.tables(pipes, roads, cutoff, ledger)
    if pipes is not None:
        pipes = _with_roads(pipes, roads, ledger, settings)
        pipes = with_filled_years(pipes.assign(street_key=street_keys(pipes["street"])), ledger, settings)
        tables["strands"], tables["strand_pipes"] = build_strands(
            pipes, max_length_m=settings.strand_max_length_m, touch_distance_m=settings.touch_distance_m
        )
    works = [ledger.enter(intake) for intake in excavations]
    if damages is not None and log_end is not None:
        as_written = damages["reported_pipe_id"]
        damages, named = followed.as_named_today(damages, pipes, ledger)
        is_followed = damages["reported_pipe_id"].fillna("") != as_written.fillna("")
        if len(roads) and (pipes is None or pipes["line"].isna().any()):
            damages["road_id"] = roads_of_damages(damages, roads, max_distance_m=settings.link_distance_m)
        damages, on_pipe = with_links(damages, named, tables.get("strand_pipes"), ledger, settings)
        damages["reported_pipe_id"] = damages["reported_pipe_id"].mask(is_followed, as_written)
        damages["near_excavation"] = flag_near_excavations(damages, pd.concat(works)) if works else False
        damages = tables["damages"] = with_exclusions(damages, on_pipe, ledger, settings, log_end)
    if pipes is not None:
        tables["pipes"] = pipes if damages is None else place_by_damages(pipes, damages)
        off_map = pipes[pipes["line"].notna() & pipes["geometry"].isna()]
        tables["_pipe_lines"] = off_map[["pipe_id"]].assign(line=shapely.to_wkb(off_map["line"].to_numpy()))
    if cutoff is None and log_end is None:
        message = f"With no damage log, the as-of date is the day of the refresh, {today}."
        ledger.note("dates", "as_of_today", "assumption", message)
    known_until = cutoff or log_end or now
    summary = {
        "as_of_date": known_until,
        "first_forecast_year": known_until.year + 1,
        "metric_crs": None if crs is None else crs.to_string(),
        "has_inventory": pipes is not None,
        "has_log": damages is not None,
        "first_damage_date": None if damages is None else damages["damage_date"].min(),
        "last_damage_date": log_end,
    }
    return tables | {"networks": pd.DataFrame([summary]), "data_repairs": rank_repairs(pipes, damages)}


def _prepared(
    rows: pd.DataFrame | None,
    reports: pd.DataFrame | None,
    ledger: Ledger,
    settings: RecordsSettings,
    as_of: pd.Timestamp | None,
    now: pd.Timestamp,
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    damages = None if reports is None else prepare_damages(reports, ledger, as_of=as_of)
    return None if rows is None else prepare_pipes(rows, ledger, settings, as_of=as_of, today=now), damages


def _earlier_pipes(
    intake: Intake, crs: CRS | None, settings: RecordsSettings, now: pd.Timestamp
) -> pd.DataFrame:
    """Its rows are accounted for, but the gaps of an old export are not worth listing."""
    unheard = Ledger()
    return prepare_pipes(gather([intake], "pipe_id", crs, unheard), unheard, settings, as_of=None, today=now)


def _common_crs(inventories: Intakes, logs: Intakes, roads: pd.DataFrame) -> CRS | None:
    tables = [intake.table for intake in (*inventories, *logs)]
    crs = choose_metric_crs(tables)
    # Only the inventory's own grid is worth more than the map.
    if crs is None and all(intake.table.geometry is None for intake in inventories):
        crs = next(map(metric_crs, places_on_earth(tables, roads)), None)
    return crs


def _with_roads(
    pipes: pd.DataFrame, roads: pd.DataFrame, ledger: Ledger, settings: RecordsSettings
) -> pd.DataFrame:
    if roads.empty:
        return pipes
    pipes = join_roads(pipes, roads, max_distance_m=settings.road_distance_m)
    by_id, by_place = ((pipes["road_method"] == method).sum() for method in ("id", "place"))
    message = f"Of {len(pipes):,} pipes, {by_id:,} found their road by id and {by_place:,} by place."
    if by_id + by_place:
        ledger.note("roads", "roads_joined", "info", message)
    else:
        remedy = "Check columns.road_id and crs of the pipes and the roads."
        ledger.note("roads", "roads_not_joined", "warning", message, remedy)
    return pipes


def _unless_empty(damages: pd.DataFrame, has_inventory: bool, ledger: Ledger) -> pd.DataFrame | None:
    if len(damages):
        return damages
    message = "The log has no damage, or none up to the as-of date."
    if not has_inventory:
        raise InputError(f"{message} Check its dates, or choose a later --as-of date.")
    message += " The inventory is used alone, with published failure rates."
    ledger.note("damages", "log_empty", "warning", message)
    return None
