"""The difference between two snapshots."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from app.dashboard.damage_changes import DAMAGES, DamageChanges, as_text, damage_changes
from app.dashboard.view import Params, View, query_snapshot
from app.planning import lineage
from orchestration.following import Follower
from warehouse.snapshots import Snapshot

TOP_SHARE = 0.1
TOP_RANKS = 300

_KEY = ["network", "pipe_id"]
_RISK = ["asset_id", "hazard", "asset_type", "network"]
_TO_ACT_ON = """
    SELECT asset_id, name, hazard, expected_annual_loss, next_action, network, asset_type FROM risk_register
    WHERE verdict = 'act' ORDER BY expected_annual_loss DESC NULLS FIRST, asset_id"""
_SAMPLE_OF_PIPES = """
    SELECT network, pipe_id, material, diameter_mm, install_year, length_m FROM pipes WHERE in_service
    ORDER BY hash(pipe_id) LIMIT 500"""


@dataclass(frozen=True)
class Comparison:
    """The earlier snapshot's pipes are followed to today's ids, so a renumbering changes nothing here."""

    view: View
    earlier: Snapshot

    @cached_property
    def _earlier_exports(self) -> pd.DataFrame:
        return self._before(
            "SELECT network, max(export) AS export, arg_max(export_id, export) AS export_id "
            "FROM _exports GROUP BY ALL"
        )

    @cached_property
    def _follower(self) -> Follower:
        exports = dict(self._earlier_exports[["network", "export_id"]].to_numpy().tolist())
        return lineage(self.view.snapshot).since(exports, self._before(_SAMPLE_OF_PIPES))

    def both_have(self, table: str) -> bool:
        return self.view.has(table) and self.earlier.row_counts.get(table, 0) > 0

    def damage_changes(self) -> DamageChanges:
        return damage_changes(self.earlier, self.view.snapshot, self._follower)

    def damages(
        self, rows: np.ndarray, limit: int | None = None, *, are_deleted: bool = False
    ) -> pd.DataFrame:
        """By their positions in today's `damages`, or in the earlier snapshot's."""
        found = (self.earlier if are_deleted else self.view.snapshot).query(
            f"""SELECT row_id, damage_date, damage_id, pipe_id, street, material, cause, calibrates_ageing,
                      network, 'pipe' AS asset_type
            FROM {DAMAGES} WHERE row_id IN (SELECT unnest(string_split(?, ' '))::BIGINT)
            ORDER BY damage_date DESC, damage_id LIMIT ?""",
            [as_text(rows), limit],
        )
        if are_deleted:
            found = self._follower.pieces(found).drop_duplicates("row_id")[found.columns]
        return found.set_index("row_id")

    def pipe_changes(self) -> pd.DataFrame:
        """Those of the exports that the earlier snapshot did not stand on."""
        shared = self.view.query("SELECT network, export, export_id FROM _exports").merge(
            self._earlier_exports
        )
        known = dict(self._follower.numbers) | dict(shared[["network", "export"]].to_numpy().tolist())
        return self.view.query(
            """SELECT change, earlier_pipe_id, pipe_id, street, material, diameter_mm, install_year, length_m,
                      seen_on, network
            FROM pipe_changes WHERE export > coalesce((?::BIGINT[])[list_position(?::VARCHAR[], network)], 0)
            ORDER BY change = 'renumbered', change, length_m DESC, earlier_pipe_id, pipe_id""",
            [[int(number) for number in known.values()], list(known)],
        )

    def pipes_moved_up(self) -> pd.DataFrame:
        """Among today's worst pipes, those that ranked lower before; the largest rise in rate first."""
        now = self.view.query(
            """SELECT pipe_id, street, material, rank, failures_per_100km_year, past_failures, network,
                      'pipe' AS asset_type
            FROM pipe_outlook JOIN pipes USING (network, pipe_id) WHERE rank <= ? ORDER BY network, rank""",
            [TOP_RANKS],
        )
        earlier_ids = self._follower.lineage.successors.merge(now[_KEY])["earlier_pipe_id"]
        before = self._before(
            """SELECT network, pipe_id, rank AS rank_before, failures_per_100km_year AS rate_before,
                      past_failures AS failures_before
            FROM pipe_outlook WHERE pipe_id IN (SELECT unnest(?::VARCHAR[]))""",
            [[*now["pipe_id"], *earlier_ids]],
        )
        before = self._follower.in_service(before).groupby(_KEY, as_index=False)
        before = before.agg({"rank_before": "min", "rate_before": "max", "failures_before": "sum"})
        both = now.merge(before, on=_KEY).query("rank < rank_before")
        rise = both["failures_per_100km_year"] - both["rate_before"]
        both = both.assign(new_failures=(both["past_failures"] - both["failures_before"]).clip(lower=0))
        return both.loc[rise.sort_values(ascending=False, kind="stable").index]

    def to_act_on(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The risks that entered the list, and those that left it, with what they are `now`."""
        now, before = self.view.query(_TO_ACT_ON), self._before(_TO_ACT_ON)
        is_pipe = before["asset_type"] == "pipe"
        pieces = self._follower.pieces(before.assign(pipe_id=before["asset_id"].where(is_pipe)), ["hazard"])
        pieces["fate"] = pieces["fate"].where(pieces["asset_type"] == "pipe")
        pieces["asset_id"] = pieces["pipe_id"].where(pieces["fate"].notna(), pieces["asset_id"])
        was, is_now = (pd.MultiIndex.from_frame(rows[_RISK].fillna("")) for rows in (pieces, now))
        stays = pd.Series(was.isin(is_now)).groupby(pieces["earlier_row"]).transform("any")
        left = (
            pieces[~stays]
            .sort_values(["earlier_row", "share"], ascending=[True, False])
            .drop_duplicates("earlier_row")
        )
        verdicts = self.view.query(
            f"SELECT DISTINCT ON ({', '.join(_RISK)}) {', '.join(_RISK)}, verdict AS now FROM risk_register "
            "WHERE asset_id IN (SELECT unnest(?::VARCHAR[]))",
            [left["asset_id"].dropna().tolist()],
        )
        left = left.merge(verdicts, "left", _RISK)
        gone = np.where(left["fate"] == "unknown", "cannot be told again", "no longer in the register")
        left["now"] = left["now"].where(left["now"].notna(), gone)
        return now[~is_now.isin(was)], left[["asset_id", "name", "hazard", "now", "network", "asset_type"]]

    def forecast_and_outcome(self) -> pd.DataFrame:
        """The earlier forecast for each year that today's log has reached, with what the log shows."""
        forecast = self._before("SELECT network, year, expected_failures, lower, upper FROM network_forecast")
        outcome = self.view.query(
            """SELECT network, year, calibrating_damages + service_pipe_damages AS happened,
                      coverage > 0.99 AS is_whole
            FROM log_years WHERE log_kept"""
        )
        return forecast.merge(outcome, on=["network", "year"]).sort_values(["network", "year"])

    def hits(self) -> dict[str, Any]:
        """Ageing failures since, and how many fell on the length that the earlier forecast ranked worst."""
        failed = self.view.query(
            """SELECT network, pipe_id, count(*) AS failures FROM damages
            WHERE calibrates_ageing AND damage_date > ? GROUP BY ALL""",
            [self.earlier.as_of],
        )
        if failed.empty:
            return {"failures": 0, "on_worst": 0}
        worst = self._before(
            """SELECT network, pipe_id FROM pipe_outlook JOIN pipes USING (network, pipe_id)
            WHERE rank IS NOT NULL AND NOT is_service_pipe
            QUALIFY sum(length_m) OVER (PARTITION BY network ORDER BY rank, pipe_id)
                <= ? * sum(length_m) OVER (PARTITION BY network)""",
            [TOP_SHARE],
        )
        worst = self._follower.pieces(worst)[_KEY].drop_duplicates()
        return {"failures": failed["failures"].sum(), "on_worst": failed.merge(worst)["failures"].sum()}

    def settings_changed(self) -> pd.DataFrame:
        sql = (
            "SELECT setting, value FROM settings WHERE NOT regexp_matches(setting, '^(dashboard|operations)')"
        )
        both = self._before(sql).merge(self.view.query(sql), on="setting", suffixes=("_before", ""))
        return both[both["value"].fillna("") != both["value_before"].fillna("")]

    def _before(self, sql: str, params: Params = None) -> pd.DataFrame:
        return query_snapshot(self.earlier, sql, params)
