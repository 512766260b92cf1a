"""The program as a workbook."""

import pandas as pd

from app.display import formatting as fmt
from app.display import plans
from app.exports.workbook import Sheet, workbook_bytes
from app.planning import Proposal
from models.economics.selection import AMOUNTS


def program_workbook(proposal: Proposal) -> bytes:
    plan, origin = proposal.plan, proposal.origin
    hidden = ["network"] if plan.pipes["network"].nunique() < 2 else []
    settings = proposal.settings.assign(is_default=proposal.settings["is_default"].astype(bool))
    sheets = [
        Sheet("Summary", _summary(proposal), labels={"item": "Renewal program", "text": "In short"}),
        Sheet("Years", plan.years, "program_years", totals=["budget", "projects", "renewal_km", *AMOUNTS]),
        Sheet(
            "Projects",
            plans.projects(proposal).drop(columns=hidden),
            "program_projects",
            totals=["length_m", *AMOUNTS],
        ),
        Sheet("Pipes", plan.pipes.drop(columns=hidden), "program", totals=["length_m", *AMOUNTS]),
        Sheet("Comparison", plans.comparison(proposal), "program_comparison"),
        Sheet("Sensitivity", plan.sensitivity, "program_sensitivity"),
        Sheet("Renewal need", plan.need, "renewal_need"),
        Sheet("Long term", plans.long_term(proposal), "long_term"),
        Sheet("Assumptions", _assumptions(proposal), labels={"item": "Kind", "text": "Assumption"}),
        Sheet("Prices", proposal.prices, "price_table"),
        Sheet("Settings", settings, "settings"),
        Sheet("Snapshot", _snapshot(proposal), labels={"item": "Made from", "text": "Value"}),
    ]
    about = {"Workspace": origin.name, "Data as of": origin.as_of, "Snapshot": origin.snapshot_id}
    return workbook_bytes(sheets, currency=origin.currency, about=about)


def _pairs(pairs: list[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame([pair for pair in pairs if pair[1]], columns=["item", "text"])


def _summary(proposal: Proposal) -> pd.DataFrame:
    summary, origin = proposal.summary, proposal.origin

    def money(name: str) -> str:
        return fmt.money(summary[name], origin.currency, exact=True)

    return _pairs(
        [
            ("Data", "Synthetic. It describes no real place." if origin.synthetic else ""),
            ("Workspace", origin.name),
            ("Scenario", plans.status(proposal) or proposal.title),
            ("Result", f"{plans.headline(proposal)} {summary['message']}"),
            ("Damage rate", plans.effect(proposal)),
            ("Is it enough?", str(plans.enough(proposal) or "")),
            ("Evidence", plans.evidence(proposal)),
            ("The choice rests on", plans.grounds(proposal)),
            ("Treatments", plans.mix(proposal)),
            *plans.question(proposal).items(),
            ("Cost to the owner", money("cost")),
            ("Cost of the works to the public", money("cost_social")),
            ("Loss avoided", money("risk_avoided")),
            ("Net benefit", money("net_benefit")),
            ("Net benefit to the owner", money("net_benefit_direct")),
            ("Net benefit to the public", money("net_benefit_social")),
            (
                f"Failures avoided in {summary['horizon_years']} years",
                fmt.number(summary["failures_avoided"]),
            ),
            ("Distance from the bound", plans.closeness(proposal)),
            ("Money", plans.money_rule(proposal)),
            *(("Warning", warning) for warning in plans.warnings(proposal)),
        ]
    )


def _assumptions(proposal: Proposal) -> pd.DataFrame:
    return _pairs(
        [
            *(("Warning", text) for text in plans.warnings(proposal)),
            ("Money", plans.money_rule(proposal)),
            ("Terms", plans.main_terms(proposal)),
            *(("Assumption", text) for text in plans.assumptions(proposal)),
            *((f"Chosen: {label.lower()}", text) for label, text in plans.question(proposal).items()),
            ("Settings", "The sheet Settings lists the workspace's. What is chosen above takes their place."),
        ]
    )


def _snapshot(proposal: Proposal) -> pd.DataFrame:
    origin, files = proposal.origin, proposal.input_files
    return _pairs(
        [
            ("Snapshot", origin.snapshot_id),
            ("Data as of", origin.as_of),
            ("Mainspan version", origin.product_version),
            *zip(files["source"] + ": " + files["file"], "SHA-256 " + files["sha256"], strict=True),
        ]
    )
