"""Breaks stay on their pipes, whichever ids the log uses. The truth is the spot of each one."""

from datetime import date

import pandas as pd
import pytest

from tests.redrawing import CRS, EAST_M, NORTH_M, Gis
from tests.transforms.records.files import prepare
from tests.transforms.records.test_identity import A, drawn, refreshed


def on_their_spots(pipes, breaks):
    """The id of the pipe that lies on each break's spot now, if it is the one that broke."""
    found = breaks.reset_index().merge(pipes, on="row", suffixes=("_then", ""))
    found = found[found["along_m"].between(found["start_m"], found["stop_m"]) & (found["material"] != "PE")]
    return found.set_index("index")["pipe_id"].reindex(breaks.index)


def log_of(breaks, placed=False):
    log = breaks[["damage_date", "pipe_id"]]
    if placed:
        log = log.assign(x=EAST_M + breaks["along_m"].round(1), y=NORTH_M + 80 * breaks["row"] + 2)
    return log.to_csv(index=False)


def run(folder, gis, breaks, past, placed=False):
    return prepare(
        folder,
        pipes=gis.export("lines").to_csv(index=False),
        damages=log_of(breaks, placed),
        options={"pipes": {"crs": CRS}, "damages": {"crs": CRS} if placed else {}},
        past=past,
    )


@pytest.mark.parametrize("habit", ["renumbered with it", "keeps its first ids", "ids of the day"])
def test_breaks_follow_two_renumberings(tmp_path, habit):
    gis = Gis(400, 1)
    breaks = gis.breaks(150).reset_index(drop=True)
    first = gis.pipes.copy()
    result = run(tmp_path, gis, breaks, None)
    for _ in range(2):
        gis.edit(0, renumber="shuffled")
        breaks = pd.concat([breaks, gis.breaks(40).query("install_year <= 2010")], ignore_index=True)
        true = on_their_spots(gis.pipes, breaks)
        if habit == "renumbered with it":
            breaks["pipe_id"] = true
        elif habit == "keeps its first ids":
            breaks["pipe_id"] = on_their_spots(first, breaks)
        result = run(tmp_path, gis, breaks, result)
        assert result.damages["pipe_id"].tolist() == true.tolist()
        assert result.damages["reported_pipe_id"].tolist() == breaks["pipe_id"].tolist()


def test_a_log_that_is_renumbered_some_days_later_is_still_right(tmp_path):
    gis = Gis(200, 2)
    breaks = gis.breaks(60).reset_index(drop=True)
    result = run(tmp_path, gis, breaks, None)
    gis.edit(0, renumber="shuffled")
    result = run(tmp_path, gis, breaks, result)
    true = on_their_spots(gis.pipes, breaks)
    assert (
        run(tmp_path, gis, breaks.assign(pipe_id=true), result).damages["pipe_id"].tolist() == true.tolist()
    )


def test_one_report_that_comes_with_a_renumbering_is_not_guessed(tmp_path):
    def export(shift):
        rows = [f"{(n + shift) % 30},cast iron,100,1950,100,N{n},N{n + 1}" for n in range(30)]
        return "\n".join(["pipe_id,material,diameter_mm,install_year,length_m,from_node,to_node", *rows])

    log = "damage_date,pipe_id\n2020-01-05,3\n2021-02-01,8"
    first = prepare(tmp_path, pipes=export(0), damages=log)
    second = prepare(tmp_path, pipes=export(5), damages=f"{log}\n2021-03-01,20", past=first)
    assert (
        second.damages["pipe_id"].fillna("").tolist() == ["8", "13", ""]
        and "ids_not_followed" in second.found
    )
    later = prepare(tmp_path, pipes=export(5), damages=f"{log}\n2021-03-01,20\n2021-06-01,21", past=second)
    assert later.damages["pipe_id"].iloc[-1] == "21"


def test_a_break_goes_to_the_piece_on_which_it_happened(tmp_path):
    gis = Gis(200, 3)
    breaks = gis.breaks(150).reset_index(drop=True)
    result = run(tmp_path, gis, breaks, None, placed=True)
    truth = gis.edit(0.1, renumber="fresh")
    damages, true = run(tmp_path, gis, breaks, result, placed=True).damages, on_their_spots(gis.pipes, breaks)
    assert breaks["pipe_id"].isin(truth.loc[truth["change"] == "split", "earlier"]).sum() > 5
    assert damages["pipe_id"][true.notna().to_numpy()].tolist() == true.dropna().tolist()
    assert damages["pipe_id"].notna().all() and set(damages["exclusion_reason"].dropna()) <= {"duplicate"}


def test_a_relaid_pipes_breaks_stay_with_it_when_its_successor_is_renumbered(tmp_path):
    log = "damage_date,pipe_id\n2015-01-05,{0}\n2022-02-01,{0}"
    first = refreshed(tmp_path, drawn(A), damages="damage_date,pipe_id\n2015-01-05,A")
    relaid = refreshed(tmp_path, drawn(("A", "PE", 2021, A[3])), first, damages=log.format("A"))
    assert relaid.damages["pipe_id"].tolist() == ["A#2", "A"]
    renumbered = refreshed(tmp_path, drawn(("Z", "PE", 2021, A[3])), relaid, damages=log.format("Z"))
    assert (
        renumbered.damages["pipe_id"].tolist() == ["A", "Z"] and renumbered.damages["calibrates_ageing"].all()
    )


def test_an_export_that_was_read_as_of_a_date_is_remembered_whole(tmp_path):
    late = ("L", "PE", 2022, (0, 100, 50, 100))
    first = refreshed(tmp_path, drawn(A, late), as_of=date(2020, 12, 31))
    assert "L" not in first.pipes.index
    assert set(refreshed(tmp_path, drawn(), first).pipes.query("not in_service").index) == {"A", "L"}


@pytest.mark.parametrize("spelling", ["P{}", "p-{}"])
def test_an_old_id_is_no_spelling_of_a_new_one_with_its_number(tmp_path, spelling):
    def export(name, shift):
        rows = [f"{name}{(n + shift) % 30 + 1},cast iron,100,1950,{50 + n}" for n in range(30)]
        return "\n".join(["pipe_id,material,diameter_mm,install_year,length_m", *rows])

    log = "damage_date,pipe_id\n" + "\n".join(f"2020-01-{n:02},{spelling.format(n)}" for n in (3, 8))
    first = prepare(tmp_path, pipes=export("P", 0), damages=log)
    options = {"damages": {"columns": {"pipe_id": "pipe_id"}}}
    result = prepare(tmp_path, pipes=export("", 5), damages=log, past=first, options=options)
    assert result.damages["pipe_id"].tolist() == ["8", "13"]


def test_breaks_that_a_renumbering_of_the_log_passed_over_stay_on_their_departed_pipes(tmp_path):
    gis = Gis(200, 4)
    export, log = gis.export("nodes"), gis.breaks(80)[["damage_date", "pipe_id"]]
    gone = log["pipe_id"].drop_duplicates()[:5]
    result = refreshed(tmp_path, export, damages=log.to_csv(index=False))
    export = export[~export["pipe_id"].isin(gone)]
    result = refreshed(tmp_path, export, result, damages=log.to_csv(index=False))
    today = pd.Series([str(n) for n in range(len(export), 0, -1)], export["pipe_id"])
    renumbered = log.assign(pipe_id=log["pipe_id"].map(today).fillna(log["pipe_id"])).to_csv(index=False)
    result = refreshed(tmp_path, export.assign(pipe_id=today.to_numpy()), result, damages=renumbered)
    is_on_departed = ~result.damages["pipe_id"].map(result.pipes["in_service"])
    assert is_on_departed.tolist() == log["pipe_id"].isin(gone).tolist()
