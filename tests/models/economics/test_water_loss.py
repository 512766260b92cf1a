import numpy as np
import pandas as pd
import pytest

from models.economics.water_loss import LossRules, recoverable_leakage_m3, water_balance


def balance_of(*rows):
    zones = pd.DataFrame(rows, columns=["zone", "year", "input_m3", "consumption_m3"]).assign(
        apparent_losses_m3=0.0, connections=0.0, mains_km=10.0, service_pipes_km=0.0, pressure_head_m=50.0
    )
    return water_balance(zones, LossRules(0.02, 10))


def test_an_impossible_loss_is_unknown_and_so_lowers_no_sum():
    balance = balance_of(("A", 2024, 90_000, 50_000), ("B", 2024, 20_000, 50_000))
    assert balance["real_losses_m3"].sum() == 40_000
    assert "check the meters" in balance["caveat"][1]


def test_leakage_is_priced_from_the_latest_possible_balance_of_a_zone_that_still_exists():
    balance = balance_of(("A", 2023, 90_000, 50_000), ("A", 2024, 0, 50_000), ("B", 2015, 90_000, 50_000))
    leakage_m3 = recoverable_leakage_m3(pd.Series(["A", "B"]), pd.Series(np.ones(2)), balance, 1.0)
    assert leakage_m3.tolist() == pytest.approx([40_000 - 18 * 10 * 50 * 0.365, 0])
