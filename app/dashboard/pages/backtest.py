"""Would the forecast have been right?"""

import pandas as pd

from app.dashboard import charts, ui
from app.dashboard.editing.refreshing import refresh_panel
from app.dashboard.page import Group, Page
from app.dashboard.view import View
from app.display import failures as words
from app.display import formatting as fmt
from app.display import palette

_HOW_TO_RUN = "An editor can start the test here."


def _results(view: View, network: str) -> tuple[pd.DataFrame, str]:
    rows = view.query("SELECT * FROM backtest WHERE network = ?", [network])
    setting = view.value("SELECT value FROM settings WHERE setting = 'failures.model'") or "blend"
    return rows, words.model_in_use(rows, str(setting).strip('"'))


def render(view: View) -> None:
    network = ui.pick_network(view, "network_forecast")
    rows, model = _results(view, network)
    promised = view.query("SELECT * FROM backtest_horizon WHERE network = ?", [network])
    if promised.empty:
        promised = view.query("SELECT * FROM forecast_hindcast WHERE network = ?", [network])
    if rows.empty:
        _promises(promised)
        ui.empty(
            f"The forecast has not been tested {'year by year' if len(promised) else 'on past years'}.",
            _HOW_TO_RUN,
        )
        ui.step_notes(view, "backtest", network=network)
        if view.can_edit:
            refresh_panel(view, "Test the forecast", demand="backtest")
        return
    own = rows.set_index("model").loc[model]
    ui.say(words.comparison(rows, model), lead=words.verdict(rows, model))
    # Beside a result, the only note on this topic is that it is out of date.
    outdated = view.query("SELECT message FROM notes WHERE topic = 'backtest' AND network = ?", [network])
    for message in outdated["message"]:
        ui.warn(f"{message} It used the records as of {fmt.day(own['as_of_date'])}.")
    _tiles(own)
    tab = ui.tabs(["Ranking", "Year by year"])
    years = view.query("SELECT * EXCLUDE (network) FROM backtest_years WHERE network = ?", [network])
    if tab == "Ranking":
        _ranking(view, network, model)
        ui.table(words.score_table(rows), "backtest", full=lambda: rows, table="backtest")
        ui.caption("Shares are in % of next year's failures. ± is a 95 % margin.")
    else:
        _totals(years[years["model"] == model], own["interval"])
        ui.table(
            years.assign(model=years["model"].map(words.MODEL_NAMES)),
            "backtest-years",
            table="backtest_years",
        )
    if len(promised):
        ui.section("Over the years of a program")
        _promises(promised)
    ui.section("What the test cannot see")
    ui.say(words.survivor_bias(rows))
    ui.say(
        "Each year was forecast from the damages and pipes known on the last day of the year before. The "
        "pipes' attributes, such as their zone, are today's, as an inventory keeps no earlier ones."
    )
    if view.can_edit:
        refresh_panel(view, "Test again", demand="backtest")


def _promises(promised: pd.DataFrame) -> None:
    if len(promised):
        ui.say("", lead=words.promise(promised))
        ui.table(words.promise_table(promised), "promises", full=lambda: promised, table="backtest_horizon")
        ui.caption(words.PROMISE_CAPTION)


def _tiles(own: pd.Series) -> None:
    def margin(score: str, scale: float, decimals: int, unit: str = "") -> str:
        value = own[f"{score}_margin"]
        return "" if fmt.is_missing(value) else f"± {value * scale:.{decimals}f} {unit}"

    share_help = "Share of next year's failures on the length that was ranked worst."
    ui.tiles(
        ui.Tile("On the worst 5 %", fmt.percent(own["top_5"]), share_help, margin("top_5", 100, 1, "points")),
        ui.Tile(
            "On the worst 10 %", fmt.percent(own["top_10"]), share_help, margin("top_10", 100, 1, "points")
        ),
        ui.Tile(
            "Forecast ÷ observed",
            f"{own['forecast_ratio']:.2f}",
            "The sum of the forecasts over the sum of the failures; 1 is right.",
            margin("forecast_ratio", 1, 2),
        ),
        ui.Tile(
            "Years in the interval",
            f"{own['coverage'] * own['years']:.0f} of {own['years']}",
            "Years whose total lay inside its prediction interval.",
            f"it claims {fmt.percent(own['interval'])}",
        ),
    )


def _ranking(view: View, network: str, model: str) -> None:
    colors = {
        words.MODEL_NAMES[model]: palette.BLUE,
        words.MODEL_NAMES["rate_table"]: palette.ORANGE,
        words.MODEL_NAMES["most_past_breaks"]: palette.INK,
        words.MODEL_NAMES["oldest_first"]: palette.GREY,
    }
    curves = view.query("SELECT * FROM backtest_curves WHERE network = ? AND length_share <= 0.3", [network])
    curves = curves.assign(ranking=curves["model"].map(words.MODEL_NAMES))
    chart = charts.lines(
        curves[curves["ranking"].isin(colors)],
        "length_share",
        "failure_share",
        color="ranking",
        colors=colors,
        table="backtest_curves",
    )
    charts.show(chart, "Next year's failures found, going down each ranking")


def _totals(years: pd.DataFrame, interval: float) -> None:
    forecast = charts.lines(
        years, "year", "forecast", band=("lower", "upper"), markers=True, table="backtest_years"
    )
    observed = charts.points(
        years.assign(series="Observed"),
        "year",
        "observed",
        color="series",
        colors={"Observed": palette.ORANGE, "Forecast": palette.BLUE},
        zero=True,
        table="backtest_years",
    )
    caption = f"The band is the {fmt.percent(interval)} prediction interval, made before each year began."
    charts.show(forecast + observed, "Failures a year", caption=caption)


PAGE = Page(
    title="Was the forecast right?",
    path="backtest",
    group=Group.EVIDENCE,
    order=10,
    render=render,
    needs=("network_forecast", "log_years"),
    summary="Past years, forecast as if nothing later were known, against what then failed.",
    icon="fact_check",
    missing="Add a pipe inventory and a damage log.",
)
