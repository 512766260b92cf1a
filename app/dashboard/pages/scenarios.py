"""Saved plans, side by side."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from app.dashboard import charts, planning, ui
from app.dashboard.editing.refreshing import publish_again, show_running_refresh
from app.dashboard.page import Group, Page
from app.dashboard.view import View
from app.display import formatting as fmt
from app.display import plans
from app.planning import Proposal, backdrop, data_content
from app.scenarios import project_changes, saved_proposals, side_by_side
from warehouse.scenarios import Scenario, remove_scenario, withdraw_adoption

_MOST_COMPARED = 6
_COLUMNS = [
    *(
        "scenario",
        "budget_per_year",
        "cost",
        "renewal_km",
        "failures_avoided",
        "risk_avoided",
        "last_year_per_100km",
    ),
    *(
        "net_benefit_direct",
        "net_benefit_social",
        "cost_social",
        "shared_with_first",
        "projects",
        "objective",
    ),
    *("first_year", "last_year", "as_of"),
]


def render(view: View) -> None:
    if show_running_refresh(view):
        return
    if view.has("_adoption"):
        _adoption(view)
    saved, problems = saved_proposals(view.workspace, view.snapshot)
    for problem in problems:
        ui.warn(problem)
    if not saved:
        ui.empty("No scenario is saved yet.", "Plan one on the page Renewal program, and save it there.")
        return
    by_name = {scenario.name: (scenario, proposal) for scenario, proposal in saved}
    names = st.multiselect(
        "Compare", list(by_name), list(by_name)[:_MOST_COMPARED], max_selections=_MOST_COMPARED
    )
    if names:
        with ui.action():
            _compare(view, [by_name[name][1] for name in names])
    ui.section("One scenario")
    with ui.action():
        _details(view, *by_name[st.selectbox("Scenario", list(by_name), width=420)])


def _adoption(view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.say(plans.status(planning.published(view)), lead="The published program:")
        is_withdrawn = st.button("Withdraw", disabled=not view.can_edit, type="tertiary")
    if is_withdrawn:
        with ui.action():
            view.require_editor()
            withdraw_adoption(view.workspace)
            planning.start_from(None)
            publish_again(view)
            st.rerun()


def _compare(view: View, proposals: list[Proposal]) -> None:
    table = side_by_side(proposals)
    if len(table) > 1:
        most, best = (table.loc[table[name].idxmax()] for name in ("failures_avoided", "net_benefit"))
        ui.say(
            f"{best['scenario']} has the greatest net benefit, "
            f"{fmt.money(best['net_benefit'], best['currency'])}.",
            lead=f"{most['scenario']} avoids the most failures: {fmt.number(most['failures_avoided'])}.",
        )
    else:
        ui.say(
            "Save a second one to compare them.", lead=f"{proposals[0].title}: {plans.headline(proposals[0])}"
        )
    older = [
        proposal.title for proposal in proposals if proposal.origin.content != data_content(view.snapshot)
    ]
    if older:
        ui.warn(f"Planned on other data or settings than today's, and shown as saved: {fmt.listed(older)}.")
    mixed = ["currency"] if set(table["currency"]) != {view.currency} else []
    if mixed:
        ui.warn("Some amounts are in another currency than the headings say: see the last column.")
    curves = pd.concat([proposal.plan.years.assign(scenario=proposal.title) for proposal in proposals])
    chart = charts.lines(curves, "year", "damages_per_100km", color="scenario", table="program_years")
    charts.show(chart, "Damage rate", caption="After a program's last year, nothing more is renewed.")
    ui.table(table[_COLUMNS + mixed], "scenarios", table="program_summary", labels=plans.SCENARIO_LABELS)
    if len(proposals) > 1:
        ui.section("Project by project")
        changes = project_changes(*proposals[:2])
        same = (changes["change"] == "the same").sum()
        ui.say(
            f"The first is {proposals[0].title}, and the second {proposals[1].title}.",
            lead=f"Projects that are the same in both: {same:,}.",
        )
        ui.table(changes, "project-changes", table="program_projects", labels=plans.SCENARIO_LABELS)


def _details(view: View, scenario: Scenario, proposal: Proposal) -> None:
    proposal = replace(proposal, backdrop=backdrop(view.snapshot))
    ui.say(proposal.summary["message"], lead=plans.headline(proposal))
    by = f" by {scenario.saved_by}" if scenario.saved_by else ""
    ui.caption(f"Saved on {fmt.day(scenario.saved_at)}{by}. {scenario.note}")
    ui.bullets(f"{label}: {text}" for label, text in plans.question(proposal).items())
    planning.downloads(proposal, "scenario")
    with st.container(horizontal=True):
        is_adopted = st.button(
            "Adopt",
            disabled=not view.can_edit,
            type="primary",
            help="The map, the register and the exports then follow it.",
        )
        is_edited = st.button("Open it to edit")
        is_reopened = st.button("Plan it again on today's data")
        is_removed = st.button(
            "Remove", disabled=not view.can_edit, help="Its file moves to scenarios/earlier."
        )
    if is_adopted:
        planning.adopt(view, scenario)
    if is_reopened or is_edited:
        planning.start_from(proposal.choices, proposal if is_edited else None)
        ui.go_to("program")
    if is_removed:
        view.require_editor()
        remove_scenario(view.workspace, scenario.name)
        st.rerun()


PAGE = Page(
    title="Scenarios",
    path="scenarios",
    group=Group.PLAN,
    order=20,
    render=render,
    needs=("program_summary",),
    summary="Saved plans side by side, to compare, edit and adopt. A refresh never changes them.",
    icon="compare_arrows",
    missing="Add a pipe inventory and a damage log, then refresh.",
)
