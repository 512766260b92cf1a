"""A log that is given as several exports, each beginning before the last one ended."""

import pandas as pd
import pytest

from tests.village import DAMAGES, village_tables
from transforms.reading.kinds import kind_named
from transforms.reading.read import read_source
from transforms.reading.source import Source


def _read(folder, *exports):
    paths = [str(folder / f"export_{number}.csv") for number in range(len(exports))]
    for export, path in zip(exports, paths, strict=True):
        export.to_csv(path, index=False)
    return read_source(Source(name="damages", path=paths), kind_named("damages")).rows


@pytest.fixture
def log():
    log = village_tables()[1]
    return log.assign(street=log["pipe_id"].str[-1] + "th Street")


@pytest.mark.parametrize("overlap", [0, 1, 10, 50])
@pytest.mark.parametrize("columns", [["damage_id", "pipe_id"], ["pipe_id"], ["street"]])
def test_rows_in_both_exports_count_once(tmp_path, log, columns, overlap):
    log = log[["damage_date", *columns]]
    assert len(_read(tmp_path, log[:70], log[70 - overlap :])) == DAMAGES


def test_the_later_export_has_the_last_word(tmp_path, log):
    corrected = log.copy()
    corrected.loc[62, "pipe_id"], corrected.loc[65, "damage_date"] = "P149", log["damage_date"][66]
    rows = _read(tmp_path, log[:70], corrected[60:]).sort_values("damage_id")
    assert list(rows["pipe_id"]) == list(corrected["pipe_id"])
    assert list(rows["damage_date"]) == list(pd.to_datetime(corrected["damage_date"]))


def test_two_districts_with_one_equal_row_keep_both(tmp_path, log):
    log = log[["damage_date", "street"]]
    assert len(_read(tmp_path, log[::2], pd.concat([log[1::2], log[40:41]]))) == DAMAGES + 1
