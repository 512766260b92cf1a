"""Finding assets by id or street."""

import pandas as pd

from app.dashboard.page import Asset
from app.dashboard.view import View

PIPE, MINE_FIELD = "pipe", "mine_field"
MOST_MATCHES = 300


def _assets() -> str:
    """Every pipe and mine field, and whatever else the register knows."""
    return f"""
        SELECT DISTINCT asset_id, coalesce(asset_type, hazard) AS asset_type, network, name, material,
               NULL::BIGINT AS install_year
        FROM risk_register WHERE asset_type IS DISTINCT FROM '{PIPE}'
        UNION ALL SELECT field_id, '{MINE_FIELD}', NULL, NULL, NULL, NULL FROM sinkhole_fields
        UNION ALL SELECT pipe_id, '{PIPE}', network, coalesce(street, street_in_log), material, install_year
        FROM pipes"""


def assets_with_id(view: View, asset_id: str, network: str | None, asset_type: str | None) -> list[Asset]:
    rows = view.query(
        f"""SELECT DISTINCT asset_id, asset_type, network FROM ({_assets()})
        WHERE asset_id = $id AND coalesce(network = $network, true) AND coalesce(asset_type = $type, true)
        ORDER BY ALL""",
        {"id": asset_id, "network": network, "type": asset_type},
    )
    return [Asset(*row) for row in rows.itertuples(index=False)]


def pipes_today(
    view: View, earlier_id: str, network: str | None, export_id: str | None
) -> pd.DataFrame | None:
    """The pieces of the pipe that had this id in that export, or else had it last. None if it still has."""
    rows = view.query(
        """
        WITH asked AS (
            SELECT network, max(export) AS export FROM _exports WHERE export_id = $export GROUP BY ALL
        )
        SELECT DISTINCT CASE WHEN fate IN ('in_service', 'ended') THEN pipe_id END AS pipe_id, network,
               export IS NOT NULL AS is_of_that_export
        FROM _pipe_successors LEFT JOIN asked USING (network)
        WHERE earlier_pipe_id = $id AND coalesce(network = $network, true)
            AND coalesce(export BETWEEN first_export AND last_export, true)
        QUALIFY last_export = max(last_export) OVER (PARTITION BY network) ORDER BY ALL""",
        {"id": earlier_id, "network": network, "export": export_id},
    )
    return None if (rows["pipe_id"] == earlier_id).all() else rows


def matches(view: View, text: str) -> pd.DataFrame:
    """Assets with `text` in their id or street, whatever its case and accents; the costliest first."""
    return view.query(
        f"""
        WITH found AS (
            SELECT * FROM ({_assets()})
            WHERE contains(lower(asset_id), lower($text))
               OR contains(strip_accents(lower(name)), strip_accents(lower($text)))
        )
        SELECT f.asset_id, f.name, f.asset_type, f.material, f.install_year,
               arg_min(r.verdict, list_position(['act', 'watch', 'not assessed', 'acceptable'], r.verdict))
                   AS verdict,
               sum(r.expected_annual_loss) AS expected_annual_loss, f.network
        FROM found f LEFT JOIN risk_register r
            ON r.asset_id = f.asset_id AND r.asset_type = f.asset_type
            AND r.network IS NOT DISTINCT FROM f.network
        GROUP BY f.asset_id, f.name, f.asset_type, f.material, f.install_year, f.network
        ORDER BY f.asset_id = $text DESC, expected_annual_loss DESC NULLS LAST, f.asset_id, f.network
        LIMIT $limit""",
        {"text": text, "limit": MOST_MATCHES},
    )
