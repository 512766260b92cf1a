"""What a program may rest on, tried from the owner's files. All networks here are synthetic."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from app.cli import run
from tests.village import village_tables


def refreshed(root, *options, **tables):
    root.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        table.to_csv(root / f"{kind}.csv", index=False)
    assert run(["init", str(root), *(f"--source={kind}={root / kind}.csv" for kind in tables), *options]) == 0
    assert run(["refresh", "-w", str(root)]) == 0
    return root


def report_pages(cli, root, folder):
    """The council's report: its first page, and the rest."""
    assert cli("plan", "-w", root, "--out", folder / "council.html").status == 0
    text = re.sub(r"<[^>]*>", " ", (folder / "council.html").read_text(encoding="utf-8"))
    return text.split("The projects, by year")


@pytest.fixture(scope="module")
def comb(built_once):
    """Known by node ids alone: a wide main, and off it one long main with 40 branches, all in 25 m pieces."""

    def build(root):
        links = [("works", "M0", 300)] + [(f"M{n}", f"M{n + 1}", 300 if n < 60 else 100) for n in range(320)]
        for tee in range(0, 320, 8):
            nodes = [f"M{tee}", *(f"B{tee}_{n}" for n in range(12))]
            links += [(*pair, 100) for pair in pairwise(nodes)]
        pipes = pd.DataFrame(links, columns=["from_node", "to_node", "diameter_mm"])
        pipes = pipes.assign(pipe_id=pipes["to_node"], material="cast iron", install_year=1950, length_m=25)
        rng = np.random.default_rng(0)
        damages = {
            "pipe_id": rng.choice(pipes["pipe_id"][pipes["pipe_id"].str.match(r"B\d*0_")], 120),
            "damage_date": np.datetime64("2005-01-01") + np.sort(rng.choice(20 * 365, 120, replace=False)),
        }
        budget = "--set=economics.program.budget_per_year=160000"
        refreshed(root, budget, pipes=pipes.sample(frac=1, random_state=0), damages=pd.DataFrame(damages))

    return built_once("comb", build)


def test_guessed_valves_and_supplies_set_no_main_apart(comb, query):
    mains = query(comb, "FROM pipe_prices JOIN pipe_consequence USING (pipe_id)")
    assert mains["customers_cut_off"].max() > 5 * mains["customers_cut_off"].median()
    usual = mains["customers_cut_off"].median() * 8 * 15
    assert mains["repair_outage_cost"].to_numpy() == pytest.approx(usual)
    assert not query(comb, "FROM program_projects WHERE reason LIKE '%cuts off%'").size


def test_node_ids_join_short_pieces_into_projects_that_hang_together(comb, query):
    projects = query(comb, "FROM program_projects")
    assert len(projects) >= 10 and projects["length_m"].min() >= 100
    pieces = query(comb, "SELECT project_id, from_node, to_node FROM program JOIN pipes USING (pipe_id)")
    for _, project in pieces.groupby("project_id"):
        # Connected pipes of a tree have one node more than they are.
        assert len({*project["from_node"], *project["to_node"]}) == len(project) + 1


def test_page_one_says_what_the_choice_rests_on(comb, cli, tmp_path):
    first_page = report_pages(cli, comb, tmp_path)[0]
    assert "What does the choice rest on?" in first_page
    assert "is not known, so the same outage is assumed, for 100% of the mains" in first_page


@pytest.mark.slow
def test_assumed_social_rates_follow_prices_in_yen(tmp_path, village, query):
    pipes, damages = village_tables()
    in_yen = ("--repair-cost=1725000", "--renewal-cost-per-m=78000", "--currency=JPY")
    root = refreshed(tmp_path, *in_yen, pipes=pipes, damages=damages)
    sql = (
        "SELECT repair_cost_direct, repair_cost_social, renewal_cost_social FROM pipe_prices ORDER BY pipe_id"
    )
    assert (query(root, sql) / query(village, sql)).to_numpy() == pytest.approx(150, rel=0.01)
