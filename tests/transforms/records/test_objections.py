"""The audits that compare the same pipes and the same reports."""

import pandas as pd
import pytest

from tests.redrawing import Gis
from tests.transforms.records.files import prepare
from tests.transforms.records.test_identity import refreshed
from tests.village import village_tables

EXPORT = Gis(300, 1).export("streets")


def in_one_zone(rows):
    return rows["length_m"].mask(rows.index < 30, (rows["length_m"] / 0.3048).round(1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"length_m": lambda rows: (rows["length_m"] / 0.3048).round(1)}, "lengths now in feet"),
        ({"length_m": in_one_zone}, "lengths now in feet"),
        ({"length_m": lambda rows: (rows["length_m"] * 0.3048).round(2)}, "no longer in feet"),
        (
            {"length_m": lambda rows: rows["length_m"] / 0.3048, "pipe_id": lambda r: "W" + r["pipe_id"]},
            "feet",
        ),
        ({"diameter_mm": lambda rows: rows["diameter_mm"] * 10}, "diameters"),
        ({"diameter_mm": 300}, "diameters of"),
        ({"material": "PVC"}, "materials of"),
        ({"status": ["abandoned"] * 50 + ["active"] * 250}, "out of service together"),
        ({"install_year": 2024}, "years of laying"),
        ({"install_year": lambda rows: rows["install_year"] - 5}, "years of laying"),
    ],
)
def test_values_that_change_together_are_objected_to(tmp_path, change, cause):
    assert (
        cause
        in refreshed(tmp_path, EXPORT.assign(**change), refreshed(tmp_path, EXPORT)).objections["pipes_held"]
    )


def test_that_holds_after_the_inventory_was_taken_out_for_a_while(tmp_path):
    log = "damage_date,pipe_id\n2020-01-05,3"
    without = prepare(tmp_path, damages=log, past=refreshed(tmp_path, EXPORT, damages=log))
    in_feet = EXPORT.assign(length_m=EXPORT["length_m"] / 0.3048)
    assert "feet" in refreshed(tmp_path, in_feet, without, damages=log).objections["pipes_held"]


@pytest.mark.parametrize("was_seen", [True, False])
def test_last_years_export_is_known_as_older(tmp_path, was_seen):
    gis = Gis(300, 2)
    old = gis.export("lines")
    gis.edit(0.03)
    newer = refreshed(tmp_path, gis.export("lines"), refreshed(tmp_path, old) if was_seen else None)
    assert newer.objections == {}
    assert "seems older" in refreshed(tmp_path, old, newer).objections["export_is_newer"]


def test_a_log_may_lose_its_start_or_a_false_report_but_not_its_latest_stretch(tmp_path):
    log = village_tables()[1]

    def objections(rows, past):
        return prepare(tmp_path, damages=rows.to_csv(index=False), past=past).objections

    first = prepare(tmp_path, damages=log.to_csv(index=False))
    assert objections(log[10:], first) == objections(log[:-1], first) == {}
    lost = f"12 damages from {log['damage_date'].iloc[-12]} to {log['damage_date'].iloc[-1]}"
    assert lost in objections(log[:-12], first)["log_held"]
    assert "log_held" in objections(pd.concat([log[:-12], log[-1:]]), first)
    assert "log_held" in objections(log[:-12], refreshed(tmp_path, EXPORT, first))


def test_a_known_file_is_older_if_it_takes_back_a_split_but_not_if_only_its_ids_differ(tmp_path):
    first = refreshed(tmp_path, EXPORT)
    halves = pd.concat([EXPORT[:1]] * 2).assign(pipe_id=["1a", "1b"], length_m=EXPORT["length_m"][0] / 2)
    split = refreshed(tmp_path, pd.concat([halves, EXPORT[1:]]), first)
    assert "is the file that was read" in refreshed(tmp_path, EXPORT, split).objections["export_is_newer"]
    renumbered = refreshed(tmp_path, EXPORT.assign(pipe_id="W" + EXPORT["pipe_id"]), first)
    assert refreshed(tmp_path, EXPORT, renumbered).objections == {}


def test_years_that_are_corrected_downwards_make_no_older_export(tmp_path):
    mistyped = EXPORT.assign(install_year=EXPORT["install_year"].mask(EXPORT.index < 6, 2019))
    assert refreshed(tmp_path, EXPORT, refreshed(tmp_path, mistyped)).objections == {}
