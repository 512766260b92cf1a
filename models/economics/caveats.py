"""What a program rests on, as findings."""

import pandas as pd

from models.economics.money import Terms
from models.economics.need import OTHER, ServiceLives
from models.economics.treatments import Treatment
from models.findings import Finding

_MOSTLY = 0.5


def ranking_basis(forecast: pd.DataFrame) -> list[Finding]:
    """`forecast` has each `network`'s `basis`, and the `prior_share` of published rates in it."""
    networks = forecast.drop_duplicates("network").reindex(columns=["network", "basis", "prior_share"])
    found = []
    for network, basis, prior_share in networks.itertuples(index=False):
        ranking = "The ranking" if len(networks) == 1 else f"The ranking of network {network}"
        if basis == "published_priors":
            message = (
                f"{ranking} rests on failure rates published for other networks, as none of the owner's "
                "failures is known to lie on a given main."
            )
        elif prior_share > _MOSTLY:
            message = (
                f"{ranking} rests mostly on failure rates published for other networks, because few of the "
                "owner's logged failures lie on a known main."
            )
        else:
            continue
        found.append(Finding("published_rates", "warning", message))
    return found


def assumed_budget(budget_text: str, share: float) -> Finding:
    message = (
        f"No budget is set. The published program assumes {budget_text} a year, {share:.1%} of the cost of "
        "renewing every main."
    )
    return Finding("default_budget", "assumption", message, "Set economics.program.budget_per_year.")


def assumed_lives(materials: pd.Series, lives: ServiceLives) -> Finding:
    """Names the lives of the materials that the network has."""
    present = set(materials.unique())
    names = [name for name in lives if name in present or (name == OTHER and present - set(lives))]
    listed = "; ".join(
        f"{name.replace('_', ' ')} {'/'.join(f'{life:g}' for life in lives[name])}" for name in names
    )
    message = f"The renewal need assumes these short, middle and long service lives, in years: {listed}."
    return Finding(
        "service_lives", "assumption", message, "Your own go into economics.long_term.service_lives_years."
    )


def assumed_treatment(treatment: Treatment) -> Finding:
    price = (
        f"{treatment.price_share:.0%} of a replacement"
        if treatment.cost_per_m is None
        else f"{treatment.cost_per_m:g} a metre"
    )
    low_mm, high_mm = treatment.diameters_mm or (0, float("inf"))
    message = (
        f"The treatment {treatment.name} is taken to cost {price}, and to prevent "
        f"{treatment.failures_prevented:.0%} of an old main's extra failures for {treatment.life_years:g} "
        f"years. It suits {', '.join(treatment.materials or ('any material',)).replace('_', ' ')} of "
        f"{low_mm:g} to {high_mm:g} mm."
    )
    return Finding(
        "treatment", "assumption", message, f"Your own go into economics.program.{treatment.name}."
    )


def free_building(terms: Terms) -> list[Finding]:
    if terms.construction_inflation < terms.discount_rate:
        return []
    message = (
        "Construction prices rise as fast as the discount rate or faster, so building early never costs "
        "interest. That favours renewal, and leaves no threshold rate or Shamir-Howard year."
    )
    return [Finding("no_real_interest", "warning", message)]
