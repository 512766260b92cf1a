"""What was assumed, rejected and left unlinked, and which repair of the data would help most."""

from typing import Any

from app.dashboard import ui
from app.dashboard.page import Group, Page
from app.dashboard.view import View
from app.display import formatting as fmt
from app.display.columns import label_of
from app.exports import records_quality as queries

_ROWS_SHOWN = 500


def render(view: View) -> None:
    snapshot = view.snapshot
    repairs = view.query(queries.REPAIRS)
    if len(repairs):
        best = view.row("SELECT * FROM data_repairs ORDER BY priority DESC, network LIMIT 1")
        where = f" in {best['network']}" if repairs["network"].nunique() > 1 else ""
        ui.say(f"{best['repair']} {best['benefit']}", lead=f"What would help most{where}:")
    ui.tiles(*_tiles(view))
    ui.download("Data quality workbook", lambda: queries.quality_workbook(snapshot), "data-quality.xlsx")
    tab = ui.tabs(["Repairs", "Issues", "Rejected rows", "Unlinked damages", "Columns and words"])
    if tab == "Repairs":
        _repairs(repairs)
    elif tab == "Issues":
        counts = _fields_in_words(view.query(queries.ISSUE_COUNTS))
        ui.table(
            counts, "issues", table="record_issues", labels=queries.LABELS, if_empty="No row has an issue."
        )
        if len(counts):
            ui.section("Row by row", "Rows are numbered as a spreadsheet counts them.")
            _long_list(view, queries.ISSUES, "issues-by-row", "record_issues", "")
    elif tab == "Rejected rows":
        ui.table(view.query(queries.SOURCES), "sources", table="source_rows")
        _long_list(view, queries.REJECTED, "rejected-rows", "rejected_rows", "No row was rejected.")
    elif tab == "Unlinked damages":
        _long_list(view, queries.UNLINKED, "unlinked-damages", "damages", "No damage is waiting for a pipe.")
    else:
        ui.section("Which column is which")
        ui.table(view.query(queries.COLUMNS), "columns", table="source_columns")
        ui.section("What the words were taken to mean")
        ui.table(view.query(queries.WORDS), "words", table="source_words")
        ui.link("data", "Correct a column or a word")
    ui.step_notes(view, "records")


def _tiles(view: View) -> list[ui.Tile]:
    rows = view.row("SELECT sum(rows_read) AS total, sum(rows_rejected) AS rejected FROM source_rows")
    tiles = [
        ui.Tile(
            "Rows rejected",
            fmt.count(rows["rejected"]),
            "Rows of all sources that could not be used at all. Every other row was kept.",
            f"of {fmt.count(rows['total'])} read",
        )
    ]
    damages = view.row(
        """SELECT count(*) AS total, count(link_method) AS linked, count(*) FILTER (calibrates_ageing) AS used
           FROM damages JOIN networks USING (network) WHERE has_inventory"""
    )
    if damages["total"]:
        tiles += [
            _share_tile("Damages linked", damages, "linked", "Those whose pipe or street was found."),
            _share_tile(
                "Damages that show ageing", damages, "used", "Those that the failure models may use."
            ),
        ]
    dated = view.value(
        """SELECT coalesce(sum(length_m) FILTER (install_year_method = 'recorded'), 0) / sum(length_m)
           FROM pipes WHERE in_service AND NOT is_service_pipe"""
    )
    if dated is not None:
        help_text = "Mains in service with a recorded year of laying."
        tiles.append(ui.Tile("Mains with a year", fmt.percent(dated), help_text, "by length"))
    return tiles


def _share_tile(label: str, counts: dict[str, Any], part: str, help_text: str) -> ui.Tile:
    detail = f"{fmt.count(counts[part])} of {fmt.count(counts['total'])}"
    return ui.Tile(label, fmt.percent(counts[part] / counts["total"]), help_text, detail)


def _repairs(repairs: Any) -> None:
    if repairs.empty:
        ui.say("The records have no gap that is worth repairing.")
    for row in repairs.to_dict("records"):
        where = f"{row['network']}, " if repairs["network"].nunique() > 1 else ""
        size = f"{fmt.counted(row['rows'], 'row')}, {fmt.percent(row['share'])} of the {row['share_of']}. "
        ui.say(
            f"{'' if fmt.is_missing(row['rows']) else size}{row['benefit']}",
            lead=f"{where}{row['rank']}. {row['repair']}",
        )


def _fields_in_words(rows: Any) -> Any:
    if "field" not in rows:
        return rows
    return rows.assign(field=rows["field"].map(lambda name: label_of(name).label, na_action="ignore"))


def _long_list(view: View, sql: str, name: str, table: str, if_empty: str) -> None:
    snapshot = view.snapshot
    ui.table(
        _fields_in_words(view.query(f"{sql} LIMIT {_ROWS_SHOWN}")),
        name,
        table=table,
        full=lambda: snapshot.query(sql),
        total_rows=view.value(f"SELECT count(*) FROM ({sql})"),
        if_empty=if_empty,
    )


PAGE = Page(
    title="Data quality",
    path="data-quality",
    group=Group.EVIDENCE,
    order=30,
    render=render,
    needs=("source_rows",),
    summary="What was assumed, rejected and left unlinked, and which repair of the data would help most.",
    icon="rule",
    missing="Add a source, then refresh.",
)
