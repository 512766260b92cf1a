"""How far an estimate of the customers cut off counts. Three mains of 1 km lie in a row."""

import pytest

from tests.models.consequence.test_assessment import assessed, column

ROW = {"a": [(0, 0), (1000, 0)], "b": [(1000, 0), (2000, 0)], "c": [(2000, 0), (3000, 0)]}
VALVES = [(1000, 0), (2000, 0)]
HOMES = [(500, 5, {"count": 10}), (1500, 5, {"count": 20}), (2500, 5, {"count": 40})]


def priced(**records):
    return list(column(assessed(ROW, VALVES, **records), "customers_priced").values())


def test_a_full_trace_counts_in_full():
    assert priced(homes=HOMES) == [70, 60, 40]


def test_customers_by_length_count_by_half_beyond_the_segment_itself():
    # Each segment has 50 of its own, and 100, 50 and 0 behind it.
    assert priced() == pytest.approx([125, 100, 75])


def test_with_a_guessed_supply_only_the_segment_itself_sets_a_main_apart():
    a, b, c = priced(homes=HOMES, supplies=(), diameter_mm={"a": 200})
    assert (b - a, c - a) == (10, 30)
