"""The renewal program: change the budget, edit the projects, save it, adopt it and take it away."""

import pandas as pd
import streamlit as st

from app.dashboard import charts, maps, plan_controls, planning, ui
from app.dashboard.editing.refreshing import publish_again, show_running_refresh
from app.dashboard.editing.two_prices import two_prices_form
from app.dashboard.page import Asset, Group, Page
from app.dashboard.view import View
from app.display import formatting as fmt
from app.display import palette, plans, units
from app.planning import Proposal, data_content
from app.scenarios import as_scenario
from warehouse.scenarios import save_scenario


def render(view: View) -> None:
    if show_running_refresh(view):
        return
    proposal = None
    with ui.action():
        choices = plan_controls.ask(view)
        proposal = planning.proposal_for(view, choices)
        planning.keep_choices(view, choices)
    if proposal is None:
        return
    _answer(view, proposal)
    tabs = {
        "Map": _map,
        "Projects": _projects,
        "Years": _years,
        "Why these": _why_these,
        **({"Road works": _road_works} if view.has("pipe_road_works") else {}),
        "Prices": _prices,
    }
    tabs[ui.tabs(list(tabs))](view, proposal)
    plan_controls.edit_panel(view, proposal)
    ui.section("Take it away")
    planning.downloads(proposal, "program")
    _save(view, proposal)
    ui.notes(plans.warnings(proposal), "Warnings")
    ui.notes([plans.money_rule(proposal), *plans.assumptions(proposal)])


def _answer(view: View, proposal: Proposal) -> None:
    summary, rate = proposal.summary, units.conversion("per 100 km")
    ui.say(
        f"{plans.status(proposal)} {summary['message']} {plans.mix(proposal)}", lead=plans.headline(proposal)
    )
    if enough := plans.enough(proposal):
        ui.say(str(enough), lead="Is it enough?")
    ui.say(plans.grounds(proposal), lead="What does the choice rest on?")
    if proposal.adopted_at:
        for warning in view.query("SELECT message FROM notes WHERE topic = 'adoption'")["message"]:
            ui.warn(warning)
    elif planning.held() is proposal and proposal.origin.content != data_content(view.snapshot):
        ui.warn("It was planned on other data or settings than today's. An edit values it anew.")
    if doubts := plans.coded(proposal, "published_rates", "log_ends_early"):
        ui.caption(" ".join(doubts))
    if plans.coded(proposal, "placeholder_prices"):
        ui.caption("Prices are placeholders until you enter two of your own, under the tab Prices.")
    if len(set(proposal.choices.budgets)) > 1:
        ui.caption(f"Each year has its own budget: {plans.budget(proposal)}.")
    ui.tiles(
        ui.Tile(
            "Cost",
            view.money(summary["cost"]),
            "What the owner pays, set-up costs included.",
            f"and {view.money(summary['cost_social'])} to the public",
        ),
        ui.Tile(
            "Failures avoided",
            fmt.number(summary["failures_avoided"]),
            "Expected failures of the old pipes, less those of the new ones.",
            f"in {summary['horizon_years']} years, worth {view.money(summary['risk_avoided'])}",
        ),
        ui.Tile(
            f"Damage rate in {summary['last_year']}",
            f"{rate(summary['last_year_per_100km']):.1f}",
            f"Expected ageing failures {rate.unit} of mains and year.",
            f"{rate.unit}; {rate(summary['without_renewal_per_100km']):.1f} with no renewal",
        ),
        ui.Tile(
            "Net benefit",
            view.money(summary["net_benefit"]),
            plans.money_rule(proposal),
            f"owner {view.money(summary['net_benefit_direct'])}, public "
            f"{view.money(summary['net_benefit_social'])}",
        ),
    )


def _rate_chart(proposal: Proposal) -> None:
    colors = {"With the program": palette.BLUE, "With no renewal": palette.GREY}
    curve = charts.lines(
        plans.rate_curves(proposal),
        "year",
        "damages_per_100km",
        color="case",
        colors=colors,
        table="program_years",
    )
    charts.show(curve + charts.limit("Program ends", x=proposal.summary["last_year"]), "Damage rate")


def _map(view: View, proposal: Proposal) -> None:
    pipes = proposal.plan.pipes
    if pipes.empty:
        return
    backdrop = (pipes.head(0) if proposal.backdrop is None else proposal.backdrop).head(
        view.options.max_map_features
    )
    periods, shades = plans.periods(proposal)
    program = maps.Layer(
        "Renewed in",
        pipes.assign(period=periods),
        color_by="period",
        colors=shades,
        tooltip=["pipe_id", "project_id", "street", "material", "cost"],
        size=5,
        opens="pipe_id",
        kept="renewed first",
        table="program",
    )
    if pipes["longitude"].isna().all():
        ui.empty("No pipe of the program has a place.", "Add an inventory with geometry, or a roads file.")
    else:
        maps.show([maps.Layer("Longest other pipes", backdrop, palette.LIGHT_GREY, size=1.5), program])


def _hidden(frame: pd.DataFrame, *names: str) -> tuple[str, ...]:
    return (*names, "network") if frame["network"].nunique() < 2 else names


def _projects(view: View, proposal: Proposal) -> None:
    projects = plans.projects(proposal)
    hide = _hidden(projects, "street", "length_m", "strands", "zone", "added")
    ui.table(projects, "projects", table="program_projects", hide=hide)
    ui.section("Their pipes")
    pipes = proposal.plan.pipes.drop(columns="geometry")
    hide = _hidden(pipes, "strand_id", "longitude", "latitude")
    ui.table(pipes, "program-pipes", table="program", hide=hide, opens="pipe_id")


def _years(view: View, proposal: Proposal) -> None:
    years = proposal.plan.years.dropna(subset="budget")
    spending = charts.bars(years, "year", "cost", table="program_years")
    charts.show(spending + charts.limit("Mean budget", y=proposal.summary["budget_per_year"]), "Spending")
    _rate_chart(proposal)
    ui.table(years, "program-years", table="program_years")


def _why_these(view: View, proposal: Proposal) -> None:
    table = plans.comparison(proposal)
    ui.section("Against the rules of thumb")
    ui.say(plans.SAME_TERMS)
    bars = charts.bars(table, "strategy", "failures_avoided", horizontal=True, table="program_comparison")
    charts.show(bars, height=170)
    ui.table(table, "comparison", table="program_comparison")
    ui.section("If the assumptions are wrong")
    projects = proposal.plan.projects
    ui.say(
        "The program was planned again under each change; the net benefits are those of building it "
        "unchanged.",
        lead=f"{(projects['stays_in_share'] == 1).sum():,} of {len(projects):,} projects stay in every time.",
    )
    ui.table(proposal.plan.sensitivity, "sensitivity", table="program_sensitivity")
    columns = ["project_id", "name", "cost", "stays_in_share", "dropped_when"]
    ui.table(projects[columns], "project-sensitivity", table="program_projects")


def _road_works(view: View, proposal: Proposal) -> None:
    works = view.query(
        "SELECT * FROM pipe_road_works ORDER BY load_check IS DISTINCT FROM 'overloaded', load_check IS "
        "NULL, first_year, works_id, pipe_id"
    )
    works = works.merge(proposal.plan.pipes[["network", "pipe_id", "year"]], how="left")
    exposed = works[works["load_check"].notna() & (works["load_check"] != "holds")]
    ui.say(
        f"{exposed['pipe_id'].nunique():,} are brittle and not shown to bear the construction load; the "
        f"program renews {exposed.loc[exposed['year'] <= exposed['last_year'], 'pipe_id'].nunique():,} of "
        "those in time. Put others on the must-do list, or protect them on site.",
        lead=f"{works['pipe_id'].nunique():,} mains lie under planned road works.",
    )
    labels = {"year": "Renewed in"}
    ui.table(
        works, "road-works", table="pipe_road_works", labels=labels, hide=_hidden(works), opens="pipe_id"
    )


def _prices(view: View, proposal: Proposal) -> None:
    two_prices_form(view)
    if view.can_edit and st.button("Plan with the saved prices"):
        with ui.action():
            publish_again(view)
            st.rerun()
    ui.table(proposal.prices, "prices", table="price_table")


def _save(view: View, proposal: Proposal) -> None:
    barred = not view.can_edit
    with st.form("save_scenario", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Scenario name", max_chars=80, disabled=barred, key="scenario_name")
        note = st.text_input("Note", max_chars=300, disabled=barred, key="scenario_note")
        is_saved = st.form_submit_button("Save scenario", disabled=barred, type="primary")
        is_adopted = st.form_submit_button(
            "Save and adopt", disabled=barred, help="The map, the register and the exports then follow it."
        )
    if is_saved or is_adopted:
        with ui.action():
            scenario = as_scenario(proposal, name, note=note, saved_by=view.require_editor())
            scenario = save_scenario(view.workspace, scenario)
            st.success(ui.escape(f"Saved as {scenario.name}."))
            if is_adopted:
                planning.adopt(view, scenario)


def _works_above(view: View, asset: Asset) -> None:
    works = view.query(
        "SELECT * EXCLUDE (pipe_id, network, street, material) FROM pipe_road_works "
        "WHERE pipe_id = ? AND network = ?",
        [asset.asset_id, asset.network],
    )
    if asset.asset_type == "pipe" and len(works):
        ui.section("Planned road works")
        ui.table(works, "pipe-road-works", table="pipe_road_works")


PAGE = Page(
    title="Renewal program",
    path="program",
    group=Group.PLAN,
    order=10,
    render=render,
    needs=("program_summary",),
    summary="What to renew in which year, and what changes with the budget.",
    icon="construction",
    missing="Add a pipe inventory and a damage log, then refresh.",
    asset_section=_works_above,
)
