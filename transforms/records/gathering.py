"""Several sources of one kind as one frame, with their places in metres and in degrees."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from transforms.reading.coordinates import is_on_earth, metric_crs, to_metric, to_wgs84
from transforms.reading.intake import Intake, stacked
from transforms.reading.table import SourceTable
from transforms.records.geometry import midpoints
from transforms.records.ledger import Ledger


def choose_metric_crs(tables: Sequence[SourceTable]) -> CRS | None:
    """The system of the first table that has places; None if that one is on a grid of its own."""
    placed = (table.geometry for table in tables if table.geometry is not None)
    return next((metric_crs(geometry) for geometry in placed), None)


def gather(intakes: Iterable[Intake], id_field: str, crs: CRS | None, ledger: Ledger) -> pd.DataFrame:
    """All rows, with `shape`, x_m and y_m in `crs`, and geometry, longitude and latitude in WGS 84."""
    rows = stacked([_placed(ledger.enter(intake, id_field), intake.table, crs, ledger) for intake in intakes])
    rows.index = pd.RangeIndex(len(rows))
    return rows


def _placed(rows: pd.DataFrame, table: SourceTable, crs: CRS | None, ledger: Ledger) -> pd.DataFrame:
    shapes = np.full(len(rows), None, dtype=object)
    degrees = pd.DataFrame({"geometry": shapes, "longitude": np.nan, "latitude": np.nan})
    if (geometry := table.geometry) is not None:
        if is_on_earth(table.crs):
            degrees = to_wgs84(geometry)
        else:
            _note_unknown_crs(ledger, table.source.name, comparable=crs is None)
        if is_on_earth(table.crs) == (crs is not None):
            shapes = to_metric(geometry, crs).to_numpy().copy()
            shapes[shapely.is_empty(shapes)] = None
    middle = midpoints(shapes)
    return rows.drop(columns=["x", "y"]).assign(
        shape=shapes,
        x_m=middle[:, 0],
        y_m=middle[:, 1],
        **{name: degrees[name].to_numpy() for name in ("geometry", "longitude", "latitude")},
    )


def _note_unknown_crs(ledger: Ledger, name: str, *, comparable: bool) -> None:
    effect = "cannot be put on a map" if comparable else "are not used"
    message = f"{name}: neither the file nor the other records tell its coordinate system, so its coordinates"
    remedy = f'Set sources.{name}.crs, for example to "EPSG:25832".'
    ledger.note("places", "off_the_map", "warning", f"{message} {effect}.", remedy)
