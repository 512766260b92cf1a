"""Which repair of the data would help most.

A repair's priority is the share of the evidence that it concerns (of the mains' length, or of the damages
that could show ageing) times a weight: 1 where that evidence is now lost or guessed, less where it is only
blurred. The weights are a judgement, not a measurement.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from transforms.records.sources import MATERIALS

_NOT_AGEING = ("cancelled", "duplicate", "service_pipe", "fitting", "third_party")
_ENOUGH_LOG_YEARS = 10
_WORTH_LISTING = 0.001


# repair, benefit, rows, share, share_of, priority
_Entry = tuple[str, str, int | None, float, str, float]


class _Gap(NamedTuple):
    rows: pd.Series
    weight: float
    repair: str
    benefit: str


def rank_repairs(pipes: pd.DataFrame | None, damages: pd.DataFrame | None) -> pd.DataFrame:
    found: list[_Entry] = []
    if pipes is None:
        found.append(
            (
                "Add the pipe inventory.",
                "Gives each pipe a forecast, and the network a program.",
                None,
                1.0,
                "damages",
                1.0,
            )
        )
    elif len(mains := pipes[pipes["in_service"] & ~pipes["is_service_pipe"]]):
        share = mains["length_m"] / mains["length_m"].sum()
        found += [_entry(gap, share, "length") for gap in _inventory_gaps(mains)]
    if damages is None:
        found.append(
            (
                "Add a damage log.",
                "Replaces published failure rates with the network's own.",
                None,
                1.0,
                "length",
                1.0,
            )
        )
    elif len(evidence := damages[~damages["exclusion_reason"].isin(_NOT_AGEING)]):
        share = pd.Series(1 / len(evidence), index=evidence.index)
        found += [_entry(gap, share, "damages") for gap in _log_gaps(evidence)]
    repairs = pd.DataFrame(found, columns=["repair", "benefit", "rows", "share", "share_of", "priority"])
    repairs = repairs[repairs["priority"] >= _WORTH_LISTING].sort_values(
        "priority", ascending=False, kind="stable"
    )
    return repairs.assign(rank=range(1, len(repairs) + 1))


def _entry(gap: _Gap, share: pd.Series, share_of: str) -> _Entry:
    concerned = min(1.0, float(share[gap.rows].sum()))
    return gap.repair, gap.benefit, int(gap.rows.sum()), concerned, share_of, concerned * gap.weight


def _inventory_gaps(mains: pd.DataFrame) -> Iterator[_Gap]:
    yield _Gap(
        mains["install_year_method"] != "recorded",
        1.0,
        "Look up the missing years of laying.",
        "Age drives the forecast; for these mains it is estimated or unknown.",
    )
    yield _Gap(
        mains["material"] == "unknown",
        1.0,
        "Look up the missing materials.",
        "Each material ages in its own way.",
    )
    own_words = ~mains["material"].isin([*MATERIALS, "unknown"])
    examples = ", ".join(mains.loc[own_words, "material"].value_counts().index[:5])
    yield _Gap(
        own_words,
        0.5,
        f"Say what these material codes mean, in the source's values.material: {examples}.",
        "Each is now a group of its own, with no published ageing curve to lean on.",
    )
    yield _Gap(
        mains["length_filled"],
        1.0,
        "Add the missing lengths.",
        "Failures and renewal costs both grow with length.",
    )
    yield _Gap(
        mains["diameter_mm"].isna(),
        0.4,
        "Look up the missing diameters.",
        "The diameter sets the price and shifts the failure rate.",
    )
    yield _Gap(
        mains["x_m"].isna(),
        0.15,
        "Export the mains with their lines, or add a roads file.",
        "Puts them on the map, and lets neighbours' failures and ground hazards count.",
    )
    yield _Gap(
        mains["street"].isna(),
        0.05,
        "Add street names, or a roads file.",
        "Lets the program name its streets and price the traffic that it holds up.",
    )


def _log_gaps(damages: pd.DataFrame) -> Iterator[_Gap]:
    reason, named = damages["exclusion_reason"], damages["reported_pipe_id"].notna()
    yield _Gap(
        (reason == "before_pipe_laid") | ((reason == "no_known_pipe") & named),
        1.0,
        "Add the removed pipes to the inventory, with their dates.",
        "Without them, old pipes look better than they are.",
    )
    yield _Gap(
        (reason == "no_known_pipe") & ~named,
        1.0,
        "Give the unlinked damages a pipe id or coordinates.",
        "They cannot show which pipes fail.",
    )
    yield _Gap(
        reason.isin(["pipe_not_in_service", "after_pipe_removed"]),
        1.0,
        "Add or correct the removal dates of pipes that are out of service.",
        "Their damages can only be used if it is known how long they served.",
    )
    yield _Gap(
        reason == "after_log_end",
        1.0,
        "Correct the dates that lie years after the rest of the log.",
        "They are left out.",
    )
    yield _Gap(
        damages["link_method"].notna() & damages["pipe_id"].isna(),
        0.5,
        "Give the damages that have only an address a pipe id or coordinates.",
        "They count for their street, but cannot single out its bad pipe.",
    )
    yield _Gap(
        damages["date_precision"] == "year",
        0.1,
        "Give the damages that have only a year their dates.",
        "Seasons and the gaps between failures need them.",
    )
    yield _Gap(
        damages["cause"].isna() | damages["cause"].isin(["unknown", "other"]),
        0.1,
        "Record the cause of each damage.",
        "Damage by diggers cannot be told from ageing without it.",
    )
    years = damages["damage_date"].dt.year.nunique()
    yield _Gap(
        reason.isna(),
        max(0.0, 1 - years / _ENOUGH_LOG_YEARS),
        f"Add earlier years to the log, which covers {years}.",
        "A short log cannot tell a bad pipe from a bad winter.",
    )
