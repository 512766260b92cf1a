"""A pipe's shut-off: the valves to close, and who is then without water."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from app.dashboard import maps, ui
from app.dashboard.assets.pipe import THIS_PIPE, damages_layer, key_of
from app.dashboard.page import Asset
from app.dashboard.view import View
from app.display import formatting as fmt
from app.display import palette
from transforms.reading.coordinates import WGS84, transform_xy

_BASES = {
    "valves_and_customers": "Traced through your valves and customers.",
    "inventory": "The customers are those that the inventory states for this pipe.",
    "valves": "Traced through your valves. The customers are estimated from the length of the mains.",
    "geometry": "Traced along the mains, with valves assumed at their branchings.",
    "diameter_and_road": "The customers are estimated from the diameter alone.",
}
_ISLAND = " In your files nothing joins it to a supply, so it may serve others who are not counted."
_COSTS = {
    "repair_cost_direct": "the repair",
    "repair_outage_cost": "the hours without water",
    "repair_traffic_cost": "delayed traffic",
    "repair_flood_cost": "flooding",
}
_METRES_PER_DEGREE = 111_320
_SURROUNDINGS_M = 400
_MOST_VALVES_NAMED = 12
_DRY = "network = $network AND segment_id BETWEEN $segment AND $last"


def show(view: View, asset: Asset) -> bool:
    """Return whether it drew a map, which also shows where the pipe lies."""
    pipe = view.row(
        f"""SELECT c.*, last_dry_segment_id, dry_length_m, is_island
        FROM (FROM pipe_consequence WHERE {THIS_PIPE}) c
        LEFT JOIN _shutoff_segments USING (network, segment_id)""",
        key_of(asset),
    )
    if not pipe:
        return False
    ui.section("If it breaks", "Water is taken to reach all that an open path joins to a supply.")
    ui.say(_who_is_cut_off(pipe), lead="Who loses water?")
    if cost := _what_it_costs(view, asset):
        ui.say(cost, lead="What does it cost?")
    if pipe["last_dry_segment_id"] is None:
        ui.caption(_BASES[pipe["basis"]])
        return False
    key = {"network": asset.network, "segment": pipe["segment_id"], "last": pipe["last_dry_segment_id"]}
    valves = _valves(view, key | {"to_close": pipe["valves_to_close"]})
    if pipe["valves_to_close"] is not None:
        ui.say(_what_to_close(valves), lead="Which valves?")
    is_drawn = _draw(view, asset, key, valves)
    ui.caption(_BASES[pipe["basis"]])
    return is_drawn


def _who_is_cut_off(pipe: dict[str, Any]) -> str:
    is_guess = pipe["estimate_weight"] not in (None, 1) and (
        round(pipe["customers_priced"]) != round(pipe["customers_cut_off"])
    )
    customers = "about " * (pipe["customers_estimated"] or is_guess) + fmt.counted(
        pipe["customers_cut_off"], "customer"
    )
    among = f", among them {pipe['critical_customers_named']}" if pipe["critical_customers_named"] else ""
    dry = f" It leaves {fmt.length(pipe['dry_length_m'])} of mains dry." if pipe["dry_length_m"] else ""
    cut_off = f"A repair cuts off {customers if pipe['customers_cut_off'] else 'no customer'}{among}.{dry}"
    if is_guess:
        priced = fmt.counted(round(pipe["customers_priced"]), "customer")
        cut_off += f" As that is a guess, the price counts {priced}."
    return cut_off + _ISLAND * bool(pipe["is_island"])


def _what_it_costs(view: View, asset: Asset) -> str:
    prices = view.row(f"SELECT {', '.join(_COSTS)} FROM pipe_prices WHERE {THIS_PIPE}", key_of(asset))
    parts = [f"{view.money(amount)} for {_COSTS[name]}" for name, amount in prices.items() if amount]
    return f"{view.money(sum(filter(None, prices.values())))}: {fmt.listed(parts)}." if parts else ""


def _valves(view: View, key: dict[str, Any]) -> pd.DataFrame:
    """The segment's own valves, and the closed ones that keep water from the rest of the dry area."""
    valves = view.query(
        """SELECT valve_id, x_m, y_m,
            CASE WHEN valve_state = 'closed' THEN 'Kept closed' WHEN valve_state = 'broken' THEN 'Broken'
                 WHEN valve_state != 'on_lead'
                    OR $to_close > count(*) FILTER (valve_state IN ('open', 'assumed')) OVER ()
                 THEN 'Valve to close'
            END AS action
        FROM _shutoff_valves WHERE network = $network AND segment_id IS DISTINCT FROM other_segment_id AND (
            $segment IN (segment_id, other_segment_id)
            OR valve_state = 'closed' AND (segment_id BETWEEN $segment AND $last)
                != (other_segment_id BETWEEN $segment AND $last)
        ) ORDER BY valve_id""",
        key,
    )
    return valves.dropna(subset="action")


def _what_to_close(valves: pd.DataFrame) -> str:
    def listed(action: str) -> str:
        ids = valves.loc[valves["action"] == action, "valve_id"]
        more = f" and {len(ids) - _MOST_VALVES_NAMED:,} more" if len(ids) > _MOST_VALVES_NAMED else ""
        return ", ".join(ids.head(_MOST_VALVES_NAMED)) + more

    count = (valves["action"] == "Valve to close").sum()
    close = (
        f"Close {fmt.counted(count, 'valve')}: {listed('Valve to close')}."
        if count
        else "No open valve bounds its segment."
    )
    return close + (
        f" Broken, so that the shut-off reaches further: {broken}." if (broken := listed("Broken")) else ""
    )


def _draw(view: View, asset: Asset, key: dict[str, Any], valves: pd.DataFrame) -> bool:
    most = view.options.max_map_features
    columns = "network, pipe_id, 'pipe' AS asset_type, segment_id, line, start_share, end_share"
    dry = view.query(
        f"""SELECT {columns}, count(*) OVER () AS total FROM _shutoff_pieces
        WHERE {_DRY} AND line IS NOT NULL ORDER BY segment_id, pipe_id LIMIT $most""",
        key | {"most": most},
    )
    if dry.empty:
        return False
    low, high = shapely.total_bounds(_stretches(dry)).reshape(2, 2)
    (x_m, y_m), reach_m = (low + high) / 2, (high - low).max() + _SURROUNDINGS_M
    others = view.query(
        f"""SELECT {columns} FROM _shutoff_pieces JOIN pipes USING (network, pipe_id)
        WHERE network = $network AND NOT ({_DRY}) AND line IS NOT NULL
        AND (greatest(abs(x_m - $x), abs(y_m - $y)) < $reach + pipes.length_m / 2)
        ORDER BY (x_m - $x) ** 2 + (y_m - $y) ** 2, pipe_id LIMIT $most""",
        key | {"x": x_m, "y": y_m, "reach": reach_m, "most": most},
    )
    customers = view.query(
        f"""SELECT name, round(customers) AS customers, critical, x_m, y_m, count(*) OVER () AS total
        FROM _shutoff_customers WHERE {_DRY} ORDER BY critical IS NULL, segment_id, name LIMIT $most""",
        key | {"most": most},
    )
    crs = view.value("SELECT metric_crs FROM networks WHERE network = ?", [asset.network])

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        """A grid that is tied to nothing is drawn at the equator, with no base map."""

        def degrees(xy: np.ndarray) -> np.ndarray:
            return (
                np.column_stack(transform_xy(xy[:, 0], xy[:, 1], crs, WGS84))
                if crs
                else (xy - low) / _METRES_PER_DEGREE
            )

        if "line" in rows:
            return rows.assign(geometry=shapely.to_wkb(shapely.transform(_stretches(rows), degrees)))
        longitude, latitude = degrees(rows[["x_m", "y_m"]].to_numpy(float)).T
        return rows.assign(longitude=longitude, latitude=latitude)

    dry, valves, customers = placed(dry), placed(valves), placed(customers)
    own, is_critical = dry["segment_id"] == key["segment"], customers["critical"].notna()
    mains: dict[str, Any] = {"tooltip": ("pipe_id",), "opens": "pipe_id", "table": "pipes"}
    people: dict[str, Any] = {"tooltip": ("name", "customers", "critical"), "table": "_shutoff_customers"}
    layers = [
        maps.Layer("Still supplied", placed(others), palette.LIGHT_GREY, size=2.5, sets_view=False, **mains),
        maps.Layer(
            "Dry behind it", dry[~own], palette.ORANGE, total_rows=dry["total"].iloc[0] - own.sum(), **mains
        ),
        maps.Layer("This pipe", dry[dry["pipe_id"] == asset.asset_id], palette.SKY, size=13),
        maps.Layer("Its segment", dry[own], palette.DARK_RED, size=4, **mains),
        maps.Layer("Customers cut off", customers[~is_critical], palette.INK, size=2, **people),
        maps.Layer("Critical", customers[is_critical], palette.PURPLE, size=6, outline=palette.INK, **people),
        *([damages_layer(view, asset)] if crs else []),
        *(
            maps.Layer(
                action,
                valves[valves["action"] == action],
                color,
                tooltip=("valve_id",),
                size=size,
                table="_shutoff_valves",
            )
            for action, color, size in (
                ("Kept closed", palette.GREY, 5),
                ("Broken", palette.YELLOW, 6),
                ("Valve to close", palette.BLUE, 7),
            )
        ),
    ]
    return maps.show(layers, key=f"shutoff_{asset.network}_{asset.asset_id}", height=420, on_earth=bool(crs))


def _stretches(pieces: pd.DataFrame) -> np.ndarray:
    lines = shapely.from_wkb([bytes(wkb) for wkb in pieces["line"]])
    shares = pieces[["start_share", "end_share"]].to_numpy(float)
    for row in np.flatnonzero((shares != [0, 1]).any(axis=1)):
        lines[row] = substring(lines[row], *shares[row], normalized=True)
    return np.asarray(lines, dtype=object)
