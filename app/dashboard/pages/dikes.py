"""Sea dikes: how likely each is to let the land flood, and why."""

import streamlit as st

from app.dashboard import ui
from app.dashboard.page import Asset, Group, Page
from app.dashboard.pages import _dike_drawings as drawings
from app.dashboard.pages._dike_tabs import TABS, Section, list_chances, rows_of, sea_levels
from app.dashboard.view import View
from app.display import formatting as fmt
from app.exports.dikes import CAVEAT, dike_workbook

# By verdict, as in the register; then the greatest loss or, without prices, the greatest probability.
_SECTIONS = """
    SELECT * EXCLUDE (geometry) FROM dike_sections
    ORDER BY list_position(['act', 'watch', 'not assessed', 'acceptable'], verdict),
             expected_annual_loss DESC NULLS LAST, annual_probability DESC, section_id
"""


def _headline(view: View) -> str | None:
    if not view.has("dike_sections"):
        return None
    counts = view.row(
        """SELECT count(*) FILTER (verdict != 'not assessed') AS judged,
                  count(*) FILTER (verdict = 'act') AS act,
                  count(*) FILTER (verdict = 'not assessed') AS open FROM dike_sections"""
    )
    if not counts["judged"]:
        return f"There is not enough data to judge {fmt.counted(counts['open'], 'dike section')}."
    worst = view.row(
        "SELECT * EXCLUDE (geometry) FROM dike_sections WHERE verdict != 'not assessed' "
        "ORDER BY annual_probability DESC LIMIT 1"
    )
    rest = f" There is not enough data to judge {counts['open']} more." if counts["open"] else ""
    return (
        f"Flooding is likelier than is acceptable at {counts['act'] or 'none'} of "
        f"{fmt.counted(counts['judged'], 'dike section')}; the weakest, "
        f"{worst['name'] or worst['section_id']}, has a yearly probability of {drawings.chance(worst)}.{rest}"
    )


def _section(view: View, section_id: str) -> Section:
    return view.row("SELECT * EXCLUDE (geometry) FROM dike_sections WHERE section_id = ?", [section_id])


def _render(view: View) -> None:
    if view.has("dike_sections"):
        ui.say(CAVEAT, lead=_headline(view) or "")
        _all_sections(view)
        ids = view.query(_SECTIONS)["section_id"].tolist()
        section = _section(view, st.selectbox("Section", ids, key="dike_section", width=360))
        _one_section(view, section)
        TABS[ui.tabs(list(TABS))](view, section)
    else:
        gauges = view.query("SELECT DISTINCT gauge FROM sea_fits ORDER BY 1")["gauge"].tolist()
        sea_levels(view, st.selectbox("Gauge", gauges, width=280) if len(gauges) > 1 else gauges[0])
        ui.empty("There are no dikes yet.", "Add data has a template for them, under Other files.")
    snapshot = view.snapshot
    ui.download("Workbook", lambda: dike_workbook(snapshot), "dikes.xlsx")
    ui.step_notes(view, "dikes")


def _all_sections(view: View) -> None:
    sections = view.query(_SECTIONS)
    more = ["verdict", "expected_annual_loss", "leading_cause"]
    if len(sections) > 1:
        list_chances(sections, "dike-sections", "dike_sections", ["section_id", "name"], more)
    for line in view.query(
        "SELECT * FROM dike_lines WHERE sections > 1 ORDER BY annual_probability DESC LIMIT 3"
    ).to_dict("records"):
        ui.say(
            f"The line {line['line']} ({line['sections']} sections in the same storm) floods with a yearly "
            f"probability of {drawings.chance(line)}; its weakest section is {line['weakest_section_id']}."
            + (" That rests on assumed inputs." if line["verdict"] == "not assessed" else "")
        )
    if view.value("SELECT count(*) FROM dike_lines") > 3:
        lines = view.query("SELECT * FROM dike_lines ORDER BY annual_probability DESC")
        list_chances(
            lines, "dike-lines", "dike_lines", ["line", "sections"], [*more[:2], "weakest_section_id"]
        )


def _one_section(view: View, section: Section) -> None:
    error = section["relative_error"]
    spread = f"Sampling error: {fmt.percent(error, 1)} of it" if error else ""
    if section["probability_upper"] is not None:
        lower, upper = (fmt.chance(section[f"probability_{end}"]) for end in ("lower", "upper"))
        spread = f"The gauge allows {lower} to {upper}"
    ui.tiles(
        ui.Tile(
            "Flooding in a year", drawings.chance(section), "The yearly probability of flooding.", spread
        ),
        ui.Tile(
            "Verdict",
            fmt.word(section["verdict"]),
            "Act above the acceptable probability; watch near it, or where the gauge's record, piping or a "
            "slip circle allows more. Not assessed where the assumed inputs could put it on either side.",
            f"Acceptable: {fmt.chance(section['acceptable_probability'])}",
        ),
        ui.Tile(
            "Expected yearly loss",
            view.money(section["expected_annual_loss"]),
            "The probability times the damage of one flood.",
            "Give flood_damage"
            if section["flood_damage"] is None
            else f"{view.money(section['flood_damage'])} a flood",
        ),
        _assumptions_tile(section),
    )
    cause = f"Leading cause: {section['leading_cause']}. " if section["leading_cause"] else ""
    ui.say(f"{cause}{section['next_action']}")
    drawings.cross_section(rows_of(view, "dike_profiles", section, "ORDER BY distance_m"), section)


def _assumptions_tile(section: Section) -> ui.Tile:
    meaning = "The yearly probability if the inputs that you did not give turn out adverse, or favourable."
    if section["probability_if_adverse"] is None:
        return ui.Tile("If assumptions are wrong", "Not known", meaning, "Refresh to find out")
    adverse, favourable = (fmt.chance(section[f"probability_if_{end}"]) for end in ("adverse", "favourable"))
    return ui.Tile("If assumptions are wrong", adverse, meaning, f"if adverse; {favourable} if favourable")


def _asset_section(view: View, asset: Asset) -> None:
    if asset.asset_type == "dike_section" and (section := _section(view, asset.asset_id)):
        ui.section("Flooding")
        _one_section(view, section)
        drawings.fault_tree(rows_of(view, "dike_tree_nodes", section, "ORDER BY node_id"))
        ui.caption(CAVEAT)


PAGE = Page(
    title="Dikes",
    path="dikes",
    group=Group.HAZARDS,
    order=40,
    render=_render,
    needs_any=("dike_sections", "sea_fits"),
    summary="How likely the sea is to flood the land behind each dike, and what drives it.",
    icon="flood",
    missing="Add a table of dike cross-sections, or a tide gauge's record.",
    headline=_headline,
    asset_section=_asset_section,
)
