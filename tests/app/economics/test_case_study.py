"""Gangl 2008, section 7.3, from the input files to the exported program."""

import pandas as pd
import pytest

from app.cli import run
from app.planning import repair_or_renew
from warehouse.snapshots import require_snapshot
from warehouse.workspace import Workspace

FILES = {
    "pipes": "pipe_id,material,diameter_mm,install_year,length_m,road_id\nGG1,cast iron,100,1933,140,R1\n",
    "damages": "damage_id,pipe_id,damage_date\nD1,GG1,1997-07-01\nD2,GG1,2005-07-01\n",
    "roads": "road_id,name,vehicles_per_day\nR1,Main Street,16500\n",
    "prices": "diameter_mm,repair_cost,renewal_cost_per_m\n100,5000,220\n",
    "zone_balances": "zone,year,input_m3,consumption_m3\nA,2009,900,700\nA,2010,990,700\n",
}
SETTINGS = f"""
[failures]
model = "fixed_sequence"
fixed_gaps_years = [15, 10, 8, 6, 4, 3, 2, 1]

[economics]
price_year = 2007
discount_rate = 0.025
construction_inflation = 0.04805
social_inflation = 0.019
residual_value = false
new_pipe_ages = false
program = {{objective = "net_benefit", setup_cost = 0, budget_per_year = 50000}}
outage = {{count_estimated_customers = false, flood_damage = []}}
traffic = {{day_rates = [[16500, 2430, 320]], renewal_m_per_day = {140 / 6}, monthly_profile = []}}
"""


@pytest.fixture(scope="module")
def case(built_once):
    def build(root):
        root.mkdir()
        for kind, text in FILES.items():
            (root / f"{kind}.csv").write_text(text)
        sources = "".join(f'[sources.{kind}]\npath = "{kind}.csv"\n' for kind in FILES)
        (root / "mainspan.toml").write_text(f"format = 1\n{sources}{SETTINGS}")
        assert run(["refresh", "-w", str(root), "--as-of", "2009-12-31"]) == 0

    return built_once("case_study", build)


def test_with_traffic_costs_renewal_pays_from_the_sixth_failure(case, query):
    (renewal,) = query(case, "SELECT * FROM program").itertuples()
    assert (renewal.pipe_id, renewal.year, renewal.cost) == ("GG1", 2010, 30_800)
    assert renewal.cost_social == pytest.approx(14_580)
    assert renewal.net_benefit == pytest.approx(52_295 - 47_250, abs=1.5)
    repairs = repair_or_renew(require_snapshot(Workspace(case)), "main", "GG1").set_index("year")[
        "repairs_so_far"
    ]
    assert repairs[[2015, 2023, 2029, 2033]].tolist() == pytest.approx(
        [11_832, 24_558, 38_110, 52_295], abs=1
    )
    assert query(case, "SELECT verdict FROM risk_register WHERE hazard = 'ageing'")["verdict"].tolist() == [
        "act"
    ]


def test_a_balance_after_the_as_of_date_is_left_out(case, query):
    assert query(case, "SELECT year FROM zone_water_loss")["year"].tolist() == [2009]
    assert query(case, "SELECT row_number FROM rejected_rows")["row_number"].tolist() == [3]


def test_without_traffic_costs_it_does_not(case, cli, tmp_path):
    out = tmp_path / "program.csv"
    declined = cli("plan", "-w", case, "--no-social-costs", "--out", out)
    assert declined.status == 0 and "Renewal does not pay" in declined.out
    assert pd.read_csv(out).empty

    cli("plan", "-w", case, "--no-social-costs", "--must-do", "GG1@2010", "--out", out)
    assert pd.read_csv(out)["net_benefit"].item() == pytest.approx(30_180 - 32_925, abs=1.5)


@pytest.mark.parametrize("suffix", ["xlsx", "html", "gpkg", "geojson"])
def test_an_empty_program_and_one_without_places_can_be_exported(case, cli, tmp_path, suffix):
    for budget in (0, 40_000):
        out = tmp_path / f"{budget}.{suffix}"
        assert cli("plan", "-w", case, "--budget", budget, "--out", out).status == 0
        assert out.stat().st_size > 0
