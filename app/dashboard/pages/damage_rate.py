"""The network and its damage rate. It also serves a log alone, and an inventory alone."""

from typing import Any

import numpy as np
import pandas as pd

from app.dashboard import charts, maps, ui
from app.dashboard.page import Group, Page
from app.dashboard.view import View
from app.display import formatting as fmt
from app.display import palette, units
from app.display.columns import Label

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DIMENSIONS = {
    "material": "Material",
    "diameter": "Diameter",
    "period": "Decade laid",
    "zone": "Zone",
    "soil": "Soil",
}
_RATE = "per 100 km"
_RECENT_YEARS = 5
_CHARTED_CLASSES = 20
_RATE_CAPTION = (
    " The band is what chance allows (95 %). Pipes that left the inventory before Mainspan saw them are "
    "missing, with their damages, so early rates are probably too low."
)
_KINDS = {
    "mains_in_service": "On mains in service",
    "listed_service_pipe": "On service pipes in the inventory",
    "service_pipe": "On other service pipes",
    "removed_pipe": "On mains removed since",
    "untraceable": "With no id or place to find a pipe by",
    "no_known_pipe": "On no known pipe",
    "before_pipe_laid": "On mains renewed since",
    "third_party": "By third parties",
    "fitting": "On valves, hydrants and other fittings",
}


def render(view: View) -> None:
    network = ui.pick_network(view)

    def rows(table: str) -> pd.DataFrame:
        return view.query(f"SELECT * EXCLUDE (network) FROM {table} WHERE network = ?", [network])

    years, classes, forecast = rows("log_years"), rows("damage_rates"), rows("network_forecast")
    trends, seasons, spots = rows("damage_trend"), rows("damage_seasons"), rows("hot_spots")
    winters = rows("weather_outlook")
    _answer(years, classes, forecast, trends)
    offered = {
        "Years": years,
        "Forecast": forecast,
        "Classes": classes,
        "Seasons": seasons,
        "Weather": winters,
        "Hot spots": spots,
    }
    tab = ui.tabs([name for name, frame in offered.items() if len(frame)] or ["Years"])
    if tab == "Years":
        _years(years, trends)
    elif tab == "Forecast":
        _forecast(years, forecast, rows("forecast_basis"))
    elif tab == "Classes":
        _classes(classes)
    elif tab == "Seasons":
        _seasons(seasons)
    elif tab == "Weather":
        _weather(years, winters, forecast, rows("weather_months"))
    else:
        _hot_spots(spots)
    ui.step_notes(view, "damage_statistics", "failure_forecast", network=network)


def _answer(years: pd.DataFrame, classes: pd.DataFrame, forecast: pd.DataFrame, trends: pd.DataFrame) -> None:
    kept = years[years["log_kept"]]
    whole = kept[kept["coverage"] >= 0.95]
    recent = (whole if len(whole) else kept).tail(_RECENT_YEARS)
    tiles, lead = [], "There is no damage log, so this page shows the inventory and a published forecast."
    for total in classes[classes["dimension"] == "network"].to_dict("records"):
        age = "" if fmt.is_missing(total["mean_age_years"]) else f", mean age {total['mean_age_years']:.0f}"
        detail = fmt.counted(total["pipes"], "pipe") + age
        tiles.append(ui.Tile("Mains", fmt.length(total["length_km"] * 1000), "In service today.", detail))
    if len(recent):
        period = "–".join(dict.fromkeys(str(year) for year in recent["year"].iloc[[0, -1]]))
        per_year = recent["mains_damages"].sum() / recent["coverage"].sum()
        meaning = "All damages that mains caused themselves, whether or not their pipe is known."
        tiles.append(ui.Tile("Damages a year", fmt.number(per_year), meaning, period))
        lead = f"In {period} the mains had {fmt.number(per_year)} damages a year."
        if recent["damages_per_100km"].notna().all():
            rate = np.average(recent["damages_per_100km"], weights=recent["length_km"] * recent["coverage"])
            band = "low" if rate < 7 else "high" if rate > 20 else "medium"
            meaning = "Damages on the inventory's mains, a year. 7 to 20 per 100 km is medium (ÖVGW W 100)."
            shown = f"{units.value(rate, _RATE):.1f}"
            tiles.append(ui.Tile(units.named("Per 100 km"), shown, meaning, f"{band}, {period}"))
            lead = f"The damage rate is {band}: {shown} {units.named(_RATE)} and year in {period}."
    for first in forecast.head(1).to_dict("records"):
        detail = f"{fmt.count(first['lower'])} to {fmt.count(first['upper'])}"
        if first["basis"] == "published_priors":
            detail += ", from published curves"
        elif first["on_service_pipes"] >= 0.05:
            detail += f"; {first['on_service_pipes']:.1f} on service pipes"
        meaning = "Failures of the pipes in service, with the prediction interval."
        tiles.append(
            ui.Tile(f"Forecast for {first['year']}", fmt.number(first["expected_failures"]), meaning, detail)
        )
    sentences = [_trend_sentence(trend) for trend in trends.iloc[::-1].to_dict("records")]
    if sentences and years["weather_factor"].notna().any():
        sentences.append("The trend allows for the weather.")
    ui.say(" ".join(sentences), lead=lead)
    ui.tiles(*tiles)


def _trend_sentence(trend: dict[Any, Any]) -> str:
    subject = "the rate" if trend["series"] == "damages_per_100km" else "the number of all damages on mains"
    growth, lower, upper = (100 * np.expm1(trend[key]) for key in ("growth_per_year", "lower", "upper"))
    if lower <= 0 <= upper:
        bounds = f"{lower:+.1f} to {upper:+.1f} % a year"
        return f"Since {trend['first_year']} {subject} shows no clear trend ({bounds})."
    return (
        f"Since {trend['first_year']} {subject} has {'risen' if growth > 0 else 'fallen'} by "
        f"{abs(growth):.1f} % a year ({lower:+.1f} to {upper:+.1f})."
    )


def _years(years: pd.DataFrame, trends: pd.DataFrame) -> None:
    whole = years[years["coverage"] >= 0.95]
    has_rate = whole["damages_per_100km"].notna().any()
    series = "damages_per_100km" if has_rate else "mains_damages"
    if len(whole):
        # A year in which the log was not kept breaks the line.
        shown = (
            whole.set_index("year").reindex(range(whole["year"].min(), whole["year"].max() + 1)).reset_index()
        )
        chart = charts.lines(
            shown,
            "year",
            series,
            band=("lower", "upper") if has_rate else None,
            markers=True,
            table="log_years",
        )
        for trend in trends[trends["series"] == series].to_dict("records"):
            fitted = trend["first_value"] * np.exp(
                trend["growth_per_year"] * (shown["year"] - trend["first_year"])
            )
            line = shown.assign(**{series: fitted}, line="Trend")
            chart += charts.lines(
                line, "year", series, color="line", colors={"Trend": palette.ORANGE}, table="log_years"
            )
        if has_rate:
            chart += charts.limit("Low under 7 per 100 km", y=7, unit=_RATE)
            chart += charts.limit("High over 20 per 100 km", y=20, unit=_RATE)
        caption = "Whole years only." + (_RATE_CAPTION if has_rate else "")
        charts.show(chart, "Damage rate" if has_rate else "Damages on mains", caption=caption)
    ui.table(years.dropna(axis=1, how="all").iloc[::-1], "log-years", table="log_years", height=260)


def _forecast(years: pd.DataFrame, forecast: pd.DataFrame, basis: pd.DataFrame) -> None:
    chart = charts.lines(
        forecast.head(25), "year", "expected_failures", band=("lower", "upper"), table="network_forecast"
    )
    past = years[years["coverage"] >= 0.95]
    if len(past) and forecast["basis"].iloc[0] == "own_records":
        observed = past["calibrating_damages"] + past["service_pipe_damages"]
        past = past.assign(expected_failures=observed, series="Observed on known pipes")
        colors = {"Observed on known pipes": palette.ORANGE, "Forecast": palette.BLUE}
        chart += charts.points(
            past,
            "year",
            "expected_failures",
            color="series",
            colors=colors,
            zero=True,
            table="network_forecast",
        )
    caption = "The band is the prediction interval of one year's total, with weather and drift."
    charts.show(chart, "Failures a year, if nothing is renewed", caption=caption)
    if len(basis):
        ui.section(
            f"What the forecast covers: damages of {basis['first_year'].iloc[0]}–{basis['last_year'].iloc[0]}"
        )
        basis = basis.assign(kind=[_KINDS.get(kind, fmt.word(kind)) for kind in basis["kind"]])
        ui.table(basis, "forecast-basis", table="forecast_basis", hide=("first_year", "last_year"))
    ui.section("Year by year")
    ui.table(
        forecast, "network-forecast", table="network_forecast", hide=("basis", "prior_share"), height=260
    )


def _classes(classes: pd.DataFrame) -> None:
    names = {title: name for name, title in _DIMENSIONS.items() if name in set(classes["dimension"])}
    dimension = names[ui.tabs(list(names), key="dimension")]
    rows = classes[classes["dimension"] == dimension].drop(columns=["dimension", "position"])
    if dimension == "material":
        rows = rows.assign(class_name=rows["class_name"].map(fmt.word)).sort_values(
            "length_km", ascending=False
        )
    # A class with a few metres of pipe has a rate that is all chance.
    shortest_km = max(rows["length_km"].sum() / 200, rows["length_km"].nlargest(_CHARTED_CLASSES).min())
    large = rows[rows["length_km"] >= shortest_km]
    has_rate = rows["damages_per_100km"].notna().any()
    titles = {"damages_per_100km": "Damage rate over the whole log"} if has_rate else {}
    for column, title in (titles | {"length_km": "Length"}).items():
        chart = charts.bars(large, "class_name", column, horizontal=True, table="damage_rates")
        caption = "Small classes are in the table only." if len(large) < len(rows) else ""
        charts.show(chart, title, caption=caption, height=70 + 26 * len(large))
    ui.table(rows if has_rate else rows.iloc[:, :4], f"damage-rates-{dimension}", table="damage_rates")


def _seasons(seasons: pd.DataFrame) -> None:
    is_diameter = seasons["dimension"] == "diameter"
    seasons = seasons.assign(
        class_name=seasons["class_name"].map(fmt.word), month_name=[_MONTHS[m - 1] for m in seasons["month"]]
    )
    whole = seasons[seasons["dimension"] == "network"]
    peak = whole.loc[whole["season_index"].idxmax()]
    if peak["p_value"] < 0.05:
        month = pd.Timestamp(2000, peak["month"], 1).month_name()
        ui.say(f"Damages peak in {month}, at {peak['season_index']:.1f} times those of an even year.")
    else:
        ui.say("The months differ by no more than chance.")
    labels = {"month_name": Label("Month", "", "From April to March, so that a winter stays in one piece.")}
    by_diameter = is_diameter.any() and ui.tabs(["By material", "By diameter"], key="season") == "By diameter"
    shown = seasons[(is_diameter == by_diameter) | (seasons["dimension"] == "network")]
    chart = charts.lines(
        shown,
        "month_name",
        "season_index",
        color="class_name",
        markers=True,
        table="damage_seasons",
        labels=labels,
    )
    charts.show(chart + charts.limit("Even year", y=1), "Damages by month")
    counts = shown.pivot_table("damages", "class_name", "month_name", "sum", sort=False).reset_index()
    p_values = shown.groupby("class_name")["p_value"].first()
    ui.table(
        counts.assign(seasonal=counts["class_name"].map(p_values) < 0.05),
        "seasons",
        table="damage_seasons",
        labels={"seasonal": Label("Seasonal", "", "The months differ by more than chance (p under 0.05).")},
    )


def _weather(
    years: pd.DataFrame, winters: pd.DataFrame, forecast: pd.DataFrame, months: pd.DataFrame
) -> None:
    labels = {}
    if len(forecast):
        winters = winters.assign(forecast=winters["factor"] * forecast["expected_failures"].iloc[0])
        labels["forecast"] = Label("Forecast", "", "Failures of the pipes in service, in such a year.")
    mild, hard = winters.set_index("winter").loc[["mild", "hard"], "forecast" if len(forecast) else "damages"]
    ui.say(
        f"In {winters['year'].iloc[0]}, expect about {fmt.count(mild)} "
        f"{'failures' if len(forecast) else 'damages'} with a mild winter and {fmt.count(hard)} with a hard "
        "one. One year in ten is milder, and one harder. Chance comes on top of that."
    )
    ui.table(winters, "winters", table="weather_outlook", labels=labels, hide=("year",))
    whole = years[years["coverage"] >= 0.95]
    series = {
        "As logged": whole["mains_damages"],
        "In normal weather": whole["mains_damages"] / whole["weather_factor"],
    }
    lines = pd.concat(whole.assign(mains_damages=values, series=name) for name, values in series.items())
    colors = dict(zip(series, (palette.GREY, palette.BLUE), strict=True))
    chart = charts.lines(
        lines, "year", "mains_damages", color="series", colors=colors, markers=True, table="log_years"
    )
    caption = (
        "The blue line takes frost and heat out of each year. A year with no weather on file stays as it is."
    )
    charts.show(chart, "Damages on mains, with and without the weather", caption=caption)
    if len(months):
        ui.table(months.iloc[::-1], "weather-months", table="weather_months", height=260)


def _hot_spots(spots: pd.DataFrame) -> None:
    kind = "grid square" if spots["spot_type"].iloc[0] == "square" else "street"
    length = (
        "The length of main in each is allowed for."
        if spots["length_km"].notna().any()
        else "A spot with more pipe has more damages, too: allowing for that needs an inventory with places."
    )
    ui.say(
        f"Of the {fmt.counted(len(spots), kind)} listed, {spots['stands_out'].sum()} stand out from chance. "
        f"The worst has {fmt.counted(spots['damages'].iloc[0], 'damage')}. {length}"
    )
    colors = {"Stands out": palette.ORANGE, "Could be chance": palette.BLUE}
    drawn = spots.assign(
        verdict_text=np.where(spots["stands_out"], *colors),
        size=4 + 10 * np.sqrt(spots["damages"] / spots["damages"].max()),
    )
    tooltip = ("rank", "street", "damages", "recent_damages")
    maps.show(
        [
            maps.Layer(
                "Hot spots",
                drawn,
                color_by="verdict_text",
                colors=colors,
                size="size",
                tooltip=tooltip,
                table="hot_spots",
            )
        ]
    )
    spots = spots.drop(columns="spot_type").dropna(axis=1, how="all")
    ui.table(spots, "hot-spots", table="hot_spots", hide=tuple({"longitude", "latitude"} & set(spots)))


PAGE = Page(
    title="Damage rate",
    path="damage-rate",
    group=Group.TREND,
    order=10,
    render=render,
    needs_any=("log_years", "damage_rates"),
    summary="How often the network fails, whether that is growing, and where and when.",
    icon="trending_up",
    missing="Add a pipe inventory or a damage log.",
)
