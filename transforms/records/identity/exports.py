"""One export of the inventory and the log, in the form in which the history keeps it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from transforms.reading.coordinates import WGS84, transform_shapes

REMEMBERED = "(remembered)"
"""The `source` of a pipe that only the history still has."""
NAMES = ["pipe_id", "source_pipe_id"]
_NUMBERS = ["diameter_mm", "install_year", "length_m", "relined_year"]
_DATES = ["install_date", "known_since", "known_until", "removed_date"]
TRAITS = [
    *("material", "status", "in_service", "is_service_pipe", "street", "road_id", "from_node", "to_node"),
    *("drawing", *_NUMBERS, *_DATES),
]
"""A change in any of these makes a new version of the pipe."""
BY_THE_WAY = ["length_filled", "longitude", "latitude", "source", "file", "sheet", "row_number"]
"""These are kept with a version, but make none."""
_FURTHER = ["material_raw", "zone", "soil", "surface", "pressure_bar", "customers", "critical_customers"]
LOG_KEY = ["damage_date", "reported_pipe_id"]


@dataclass(frozen=True)
class Export:
    export_id: str
    """Equal for the same inventory files, read in the same way."""
    day: pd.Timestamp
    """The last day on which it is known to hold."""
    pipes: pd.DataFrame | None = None
    damages: pd.DataFrame | None = None
    files: str = ""
    earlier_source: str | None = None
    """The source of kind `earlier_pipes` that it was read from, if any."""
    sources_hash: str = ""
    """Of all the sources of the refresh that read it."""


def kept_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    """From the frame of `prepare_pipes`. A drawing is WKB, in WGS 84 or else in the inventory's own grid."""
    drawing = pipes["geometry"].to_numpy(dtype=object, copy=True)
    if "shape" in pipes:
        off_map = pd.isna(drawing)
        drawing[off_map] = shapely.to_wkb(pipes["shape"].to_numpy()[off_map])
    owners = [name for name in pipes if name.startswith("owner_")]
    kept = pipes.assign(drawing=drawing)[[*NAMES, *TRAITS, *BY_THE_WAY, *_FURTHER, *owners]]
    days = {name: kept[name].astype("datetime64[ns]").dt.normalize() for name in _DATES}
    return kept.astype(dict.fromkeys(_NUMBERS, float)).assign(**days).reset_index(drop=True)


def kept_damages(damages: pd.DataFrame) -> pd.DataFrame:
    """A report's day and the pipe that it names, since its own id may be no more than its row."""
    kept = damages[[*LOG_KEY, "source"]].astype({"reported_pipe_id": object})
    kept = kept.assign(
        damage_date=kept["damage_date"].dt.normalize(), reported_pipe_id=kept["reported_pipe_id"].fillna("")
    )
    return kept.drop_duplicates(LOG_KEY, ignore_index=True)


def shapes_in(crs: CRS | None, pipes: pd.DataFrame) -> np.ndarray:
    """Kept pipes' shapes in the network's metric system; None for those that cannot be put in it."""
    is_usable = pipes["longitude"].notna() == (crs is not None)
    shapes = shapely.from_wkb(np.where(is_usable & pipes["drawing"].notna(), pipes["drawing"], None))
    return shapes if crs is None else transform_shapes(shapes, WGS84, crs)


def newest_day(pipes: pd.DataFrame) -> pd.Timestamp:
    """An export is no older than the last laying or removal that it knows of."""
    laid = pipes.loc[pipes["status"] != "planned", "known_since"]
    return pd.Series([laid.max(), pipes["removed_date"].max()], dtype="datetime64[ns]").max()


def from_published(
    export_id: str, pipes: pd.DataFrame, damages: pd.DataFrame, as_of: pd.Timestamp, earlier_sources: set[str]
) -> Export:
    """The tables `pipes` and `damages` as they were read: without filled years and borrowed places."""
    pipes = pipes[~pipes["source"].isin(earlier_sources)].copy()
    pipes["install_year"] = pipes["install_year"].mask(pipes["install_year_filled"])
    place = ["longitude", "latitude", "geometry"]
    pipes[place] = pipes[place].where(pipes["place_method"] == "own", None)
    pipes["road_id"] = pipes["road_id"].mask(pipes["road_method"] == "place", None)
    new_year = pd.to_datetime(pd.DataFrame({"year": pipes["install_year"], "month": 1, "day": 1}))
    pipes = pipes.assign(
        known_since=pipes["install_date"].fillna(new_year), known_until=pipes["removed_date"]
    )
    return Export(
        export_id,
        max(filter(pd.notna, (as_of, newest_day(pipes)))),
        kept_pipes(pipes) if len(pipes) else None,
        kept_damages(damages) if len(damages) else None,
        files=", ".join(pipes.loc[pipes["in_service"], "file"].dropna().unique()),
    )
