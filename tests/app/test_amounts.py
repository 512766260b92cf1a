import pytest
import typer

from app.amounts import parse_amount
from transforms.settings import load_settings


@pytest.mark.parametrize(
    ("amount", "spellings"),
    [
        (3e6, ["3000000", "3,000,000", "3.000.000", "3 000 000", "3\u202f000\u202f000", "3'000'000", "3e6"]),
        (3e6, ["3M", "3m", "3 Mio.", "3000k", "€3M", "3_000_000", "3000000.000", "3000000."]),
        (1.5e6, ["1.5M", "1,5 Mio", "1.50 million", "0.0015bn", "1.5e+06"]),
        (3e5, ["300,000", "300k", "0.300M", "300.000,00", "300,000.00", 300000.0]),
        (1234.5, ["1234.5", "1234,50", "1.234,50", "1,234.50", "1'234.50", "1 234,5"]),
    ],
)
def test_amounts_are_read_as_people_type_them(amount, spellings):
    assert {text: parse_amount(text) for text in spellings} == dict.fromkeys(spellings, amount)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("300.000", "300000 or 300\\."),
        ("1,500M", "1500000000 or 1500000\\."),
        ("1.250k", "1250000 or 1250\\."),
    ],
)
def test_an_ambiguous_amount_is_refused_with_both_readings(text, said):
    with pytest.raises(typer.BadParameter, match=said):
        parse_amount(text)


@pytest.mark.parametrize(
    "text", ["", "M", "lots", "nan", "inf", "3,00,0", "1.000.00", "3 000.000.000", "3x", "1 2"]
)
def test_what_is_no_amount_is_refused(text):
    with pytest.raises(typer.BadParameter, match="is no amount"):
        parse_amount(text)


def test_init_reads_prices_and_budgets_alike_and_prints_them(cli, tmp_path):
    budget = "economics.program.budget_per_year"
    done = cli(
        "init", tmp_path, "--repair-cost", "12,000", "--renewal-cost-per-m", "0.9k", "--set", f"{budget}=3M"
    )
    economics = load_settings(tmp_path).economics
    assert (economics.repair_cost, economics.renewal_cost_per_m, economics.program.budget_per_year) == (
        12e3,
        900,
        3e6,
    )
    assert "budget per year 3,000,000; repair cost 12,000; renewal cost per m 900." in " ".join(
        done.out.split()
    )
    for ambiguous in (["--repair-cost", "9.000"], ["--set", f"{budget}=300.000"]):
        assert cli("init", tmp_path, *ambiguous).status == 2
    assert load_settings(tmp_path).economics == economics
