"""What each release offered and stored still works. The workspaces hold a synthetic village."""

import json

import pandas as pd
import pytest

from app.dashboard.page import all_pages
from tests.app.dashboard.harness import render_page
from tests.frozen.freeze import FROZEN, SCENARIO, public_names
from tests.village import DAMAGES, PIPES
from warehouse.snapshots import list_snapshots, require_snapshot
from warehouse.version import PRODUCT_VERSION
from warehouse.workspace import Workspace

RELEASES = sorted({PRODUCT_VERSION, *(path.parent.name for path in FROZEN.glob("*/names.json"))})
pytestmark = pytest.mark.parametrize("release", RELEASES)


def test_no_public_name_has_gone(release):
    promised, today = json.loads((FROZEN / release / "names.json").read_text()), public_names()
    gone = {group: set(names) - set(today.get(group, ())) for group, names in promised.items()}
    assert {group: names for group, names in gone.items() if names} == {}


def test_a_stored_workspace_opens_whole_and_refreshes(release, cli, tmp_path):
    root = tmp_path / "village"
    assert cli("restore", FROZEN / release / "workspace.zip", root).status == 0
    snapshots = list_snapshots(Workspace(root))
    assert len(snapshots) == 2
    for snapshot in snapshots:
        assert (len(snapshot.table("damages")), len(snapshot.table("pipe_forecast"))) == (DAMAGES, PIPES * 25)
        assert snapshot.currency == "CHF"

    assert cli("scenarios", "show", SCENARIO, "-w", root, "--out", tmp_path / "saved.csv").status == 0
    exported = pd.read_csv(root / "exports" / "program.csv")
    assert len(exported) > 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "saved.csv")[exported.columns], exported)
    for page in all_pages():
        render_page(root, page.path)
    render_page(root, "asset", query={"id": exported["pipe_id"][0]})

    assert cli("refresh", "-w", root, "--override-audits").status == 0
    assert not require_snapshot(Workspace(root)).table("backtest").empty
    assert cli("plan", "-w", root, "--scenario", SCENARIO).status == 0
