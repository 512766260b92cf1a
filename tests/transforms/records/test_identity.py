"""Which pipe of one export is which of the next. The truth comes from a simulated GIS, or is made by hand."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.redrawing import CRS, Gis, judged
from tests.transforms.records.files import line, prepare

HEADER = "pipe_id,material,diameter_mm,install_year,length_m"
ON_THE_MAP = {"pipes": {"crs": CRS}}


def refreshed(folder, export, past=None, **more):
    text = export if isinstance(export, str) else export.to_csv(index=False)
    options = ON_THE_MAP if "wkt" in text.partition("\n")[0] else {}
    return prepare(folder, pipes=text, options=options, past=past, **more)


def changes(result):
    rows = getattr(result, "pipe_changes", pd.DataFrame(columns=["earlier_pipe_id", "pipe_id", "change"]))
    return set(map(tuple, rows[["earlier_pipe_id", "pipe_id", "change"]].fillna("").to_numpy()))


def shares(folder, evidence, seed, count, renumbering, survey_m=0.0):
    """Summed over all years, as shares of the network's length."""
    gis = Gis(count, seed)
    export, verdicts = gis.export(evidence), []
    result, total_m = refreshed(folder, export), export["length_m"].sum()
    for year, renumber in enumerate(renumbering):
        truth = gis.edit(0.02, renumber=renumber, new_nodes=renumber == "fresh")
        before, export = export, gis.export(evidence, survey_m=survey_m * (year % 3 > 0))
        result = refreshed(folder, export, result)
        assert result.objections == {}
        verdicts.append(judged(before, truth, result.pipe_changes.query(f"export == {year + 2}")))
    found = pd.concat(verdicts).groupby("verdict")["length_m"].sum() / total_m
    return found.get("wrong", 0), found.get("unknown", 0)


def require_target(evidence, wrong, unknown):
    assert wrong < 0.005 if evidence == "streets" else wrong + unknown <= 0.01


@pytest.mark.parametrize("evidence", ["lines", "nodes", "streets"])
def test_a_renumbering_with_splits_merges_and_relaying_is_followed(tmp_path, evidence):
    require_target(evidence, *shares(tmp_path, evidence, 7, 400, [None, "shuffled"]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize(
    ("evidence", "survey_m"), [("lines", 0), ("lines", 0.5), ("nodes", 0), ("streets", 0)]
)
def test_ten_yearly_exports_are_followed(tmp_path, evidence, survey_m, seed):
    renumbering = [None, None, "shuffled", None, None, "fresh", None, None, "shuffled", None]
    require_target(evidence, *shares(tmp_path, evidence, seed, 1500, renumbering, survey_m))


def test_a_drawing_that_moves_as_a_whole_and_is_renumbered_is_the_same_network(tmp_path):
    gis = Gis(200, 1)
    first = gis.export("lines")
    truth = gis.edit(0.02, renumber="shuffled")
    moved = shapely.transform(gis.lines(), lambda xy: xy + np.array([170, -80]))
    result = refreshed(
        tmp_path, gis.export("lines").assign(wkt=shapely.to_wkt(moved)), refreshed(tmp_path, first)
    )
    assert set(judged(first, truth, result.pipe_changes)["verdict"]) == {"right"}


def drawn(*rows):
    """Beside a few pipes that never change, one of which dates the export."""
    steady = [(f"S{n}", "PE", 2020 - n, (0, 500 + 50 * n, 40 + n, 500 + 50 * n)) for n in range(8)]
    return "\n".join(
        [f"{HEADER},wkt"]
        + [
            f"{name},{material},100,{year},{shapely.LineString([ends[:2], ends[2:]]).length},{line(*ends)}"
            for name, material, year, ends in (*steady, *rows)
        ]
    )


A = ("A", "cast iron", 1950, (0, 0, 100, 0))


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ([("A", "PE", 2021, (0, 9000, 100, 9000))], {("A", "", "removed"), ("", "A", "added")}),
        ([("N", "PE", 2021, (0, 4, 100, 4))], {("A", "N", "relaid")}),
        ([A, ("N", "PE", 2021, (0, 1, 100, 1))], {("", "N", "added")}),
        ([("N", "PE", 2021, (50, -50, 50, 50))], {("A", "", "removed"), ("", "N", "added")}),
        ([("B", "steel", 1952, (100, 0, 0, 0))], {("A", "B", "renumbered")}),
        (
            [("A", "cast iron", 1950, (0, 0, 99, 0)), ("B", "cast iron", 1950, (99, 0, 100, 0))],
            {("A", "A", "split"), ("A", "B", "split")},
        ),
        (
            [("A", "cast iron", 1950, (0, 0, 30, 0)), ("N", "PE", 2021, (30, 0, 100, 0))],
            {("A", "A", "split"), ("A", "N", "relaid")},
        ),
        (
            [("A", "cast iron", 1950, (0, 0, 60, 0)), ("N", "PE", 2021, (60, 0, 100, 0))],
            {("A", "A", "split"), ("A", "N", "relaid")},
        ),
        ([("N", "PE", "", (0, 0, 100, 0))], {("A", "N", "relaid")}),
        ([("N", "PE", 1995, (0, 0, 100, 0))], {("A", "N", "relaid")}),
    ],
    ids=[
        "id reused",
        "relaid beside",
        "twinned",
        "crossed",
        "reversed",
        "valve at its end",
        "mostly relaid",
        "partly relaid",
        "no year yet",
        "recorded late",
    ],
)
def test_what_a_line_tells(tmp_path, after, expected):
    assert changes(refreshed(tmp_path, drawn(*after), refreshed(tmp_path, drawn(A)))) == expected


def test_of_a_partly_relaid_pipe_only_that_part_is_remembered(tmp_path):
    after = drawn(("A", "cast iron", 1950, (0, 0, 30, 0)), ("N", "PE", 2021, (30, 0, 100, 0)))
    pipes = refreshed(tmp_path, after, refreshed(tmp_path, drawn(A))).pipes
    assert pipes.loc[~pipes["in_service"], "length_m"].to_dict() == {"A#2": pytest.approx(70)}


def test_identical_pipes_of_a_street_are_unknown_after_a_renumbering_and_not_removed(tmp_path):
    def export(shift):
        rows = [f"{(n + shift) % 40},cast iron,100,1950,100,Row{n // 8} Street" for n in range(40)]
        return "\n".join([f"{HEADER},street", *rows])

    result = refreshed(tmp_path, export(1), refreshed(tmp_path, export(0)))
    assert set(result.pipe_changes["change"]) == {"unknown"} and len(result.pipe_changes) == 80
    assert result.pipes["in_service"].all() and "pipes_not_followed" in result.found


def test_pipes_without_ids_keep_their_names_in_any_order(tmp_path):
    export = Gis(60, 2).export("streets").drop(columns="pipe_id")
    first = refreshed(tmp_path, export)
    sorted_anew = refreshed(tmp_path, export[::-1], first)
    assert len(sorted_anew.history["exports"]) == 1
    one_more = pd.concat([export[:1].assign(length_m=777, install_year=2011), export[::-1]])
    result = refreshed(tmp_path, one_more, sorted_anew)
    assert result.pipes["length_m"].to_dict() == first.pipes["length_m"].to_dict() | {"row-2#2": 777}
    assert changes(result) == {("", "row-2#2", "added")}
    assert set(result.record_issues.query("row_number == 3")["record_id"]) == {"row-61"}


def test_a_neighbours_mains_are_forgotten_with_the_next_export(tmp_path):
    own = Gis(100, 3).export("streets")
    foreign = (
        Gis(30, 4).export("streets").assign(pipe_id=lambda rows: "X" + rows["pipe_id"], street="Far Lane")
    )
    wrong = refreshed(tmp_path, pd.concat([own, foreign]), refreshed(tmp_path, own))
    result = refreshed(tmp_path, own[1:], wrong)
    assert result.pipes.index[~result.pipes["in_service"]].tolist() == ["1"]
    assert result.objections == {} and "too_many_departures" not in result.found


def test_a_pipe_removed_while_its_zone_was_missing_is_remembered_once_the_zone_is_back(tmp_path):
    export = Gis(300, 5).export("streets").assign(zone=["hill"] * 40 + ["town"] * 260)
    filtered = refreshed(tmp_path, export[40:], refreshed(tmp_path, export))
    assert "the zone hill" in filtered.objections["pipes_held"] and filtered.pipes["in_service"].all()
    result = refreshed(tmp_path, export[1:], filtered)
    assert result.pipes.index[~result.pipes["in_service"]].tolist() == ["1"] and result.objections == {}


def test_striking_an_export_gives_the_tables_of_the_others_alone(tmp_path):
    gis = Gis(200, 6)
    good = [gis.export("nodes")]
    for renumber in (None, "shuffled"):
        gis.edit(0.03, renumber=renumber)
        good.append(gis.export("nodes"))
    clean = soiled = None
    for export in good:
        clean = refreshed(tmp_path, export, clean)
    for export in (good[0], good[0][10:].assign(install_year=1999), *good[1:]):
        soiled = refreshed(tmp_path, export, soiled)
    assert changes(soiled) != changes(clean)
    struck = refreshed(tmp_path, good[-1], soiled, strike=2)
    columns = ["material", "install_year", "length_m", "in_service", "removed_date"]
    pd.testing.assert_frame_equal(struck.pipes[columns], clean.pipes[columns])
    pd.testing.assert_frame_equal(*(one.pipe_changes.fillna("") for one in (struck, clean)))


def test_the_history_grows_with_changes_and_not_with_a_row_counter(tmp_path):
    export = Gis(100, 8).export("streets").assign(counter=range(100), note="a")
    first = refreshed(tmp_path, export)
    export = export.assign(counter=range(1, 101), note=["b"] + ["a"] * 99)
    second = refreshed(tmp_path, export[::-1], first)
    assert len(second.history["versions"]) == 101 and len(second.history["states"]) == 100


def test_short_pieces_that_a_survey_moves_past_each_other_are_the_same_pipes(tmp_path):
    stops = np.cumsum([0, *[2.0, 3.5, 5.0, 2.7, 40] * 12])
    moved = stops + 4 * np.sin(stops / 300 + 1)

    def export(at):
        return drawn(*((f"P{n}", "steel", 1960, (a, 0, b, 0)) for n, (a, b) in enumerate(pairwise(at))))

    assert changes(refreshed(tmp_path, export(moved), refreshed(tmp_path, export(stops)))) == set()


def test_a_run_that_is_cut_anew_is_followed_along_its_nodes(tmp_path):
    steady = [f"S{n},PE,100,{2020 - n},{40 + n},K{n},K{n + 1}" for n in range(8)]

    def export(*rows):
        return "\n".join(
            [f"{HEADER},from_node,to_node", *steady, *(row.replace("*", "steel,100,1960") for row in rows)]
        )

    first = refreshed(tmp_path, export("A,*,100,K0,a", "B,*,100,K8,a"))
    result = refreshed(tmp_path, export("X,*,50,x,K0", "Y,*,150,x,K8"), first)
    assert {link[:2] for link in changes(result)} == {("A", "X"), ("A", "Y"), ("B", "Y")}


def test_with_points_alone_nothing_is_followed_wrongly(tmp_path):
    def export(gis):
        x, y = shapely.get_coordinates(shapely.centroid(gis.lines())).T
        return gis.export("streets").assign(x=x, y=y)

    gis = Gis(300, 9)
    before = export(gis)
    first = prepare(tmp_path, pipes=before.to_csv(index=False), options=ON_THE_MAP)
    truth = gis.edit(0.03, renumber="fresh")
    result = prepare(tmp_path, pipes=export(gis).to_csv(index=False), options=ON_THE_MAP, past=first)
    assert "wrong" not in set(judged(before, truth, result.pipe_changes)["verdict"])


def test_rows_that_share_an_id_keep_their_numbers_and_breaks_in_any_order(tmp_path):
    export, log = Gis(40, 2).export("streets"), "damage_date,pipe_id\n2020-01-05,1"
    export.loc[1, "pipe_id"] = "1"
    first = refreshed(tmp_path, export, damages=log)
    result = refreshed(tmp_path, export[::-1], first, damages=log)
    assert result.pipes["length_m"].to_dict() == first.pipes["length_m"].to_dict()
    assert result.damages["pipe_id"].tolist() == ["1"]


@pytest.mark.parametrize(("year", "change"), [(2021, "relaid"), ("", "removed")])
def test_on_a_road_segment_only_a_recent_pipe_is_a_successor(tmp_path, year, change):
    def export(row):
        return "\n".join(
            [f"{HEADER},road_id", *(f"S{n},PE,100,{2020 - n},{40 + n},R{n}" for n in range(8)), row]
        )

    result = refreshed(
        tmp_path, export(f"N,PVC,150,{year},90,R1"), refreshed(tmp_path, export("A,steel,100,1950,100,R1"))
    )
    assert {link[2] for link in changes(result) if link[0] == "A"} == {change}
