"""A synthetic catalog that opens with events from chronicles, from its file to its page."""

import numpy as np
import pandas as pd
import pytest

from tests.app.dashboard.harness import page_text, render_page
from tests.orchestration.ground.test_ground_steps import build


@pytest.mark.slow
@pytest.mark.parametrize("chronicled", [3, 40])
def test_old_events_set_the_largest_magnitude_and_leave_the_rate(tmp_path, query, chronicled):
    random = np.random.default_rng(3)
    days = pd.Timestamp("2005-01-01") + pd.to_timedelta(np.sort(random.uniform(0, 7305, 400)), "D")
    recorded = zip(days.strftime("%Y-%m-%dT%H:%M:%S"), 1.45 + random.exponential(0.434, 400), strict=True)
    old = [(f"{1443 + 11 * n}-06-05T08:00:00", 5 + n % 4 / 10 if n else 5.9) for n in range(chronicled)]
    rows = [
        f"{time},{50.2 + n % 7 / 100},{18.9 + n % 9 / 100},2,{size:.1f}"
        for n, (time, size) in enumerate([*old, *recorded])
    ]
    (tmp_path / "catalog.csv").write_text("\n".join(["time,latitude,longitude,depth_km,mag", *rows]))
    build(tmp_path / "w", "--seismic", tmp_path / "catalog.csv")
    found = query(tmp_path / "w", "SELECT * FROM seismicity").iloc[0]
    assert (found["events"], found["largest_magnitude"]) == (400 + chronicled, 5.9)
    # 20 a year from magnitude 1.5, with b = 1.
    assert found["rate_per_year"] == pytest.approx(
        20 * 10 ** (1.5 - found["completeness_magnitude"]), rel=0.3
    )
    for tab in ("Map", "Catalog"):
        assert "5.9" in page_text(render_page(tmp_path / "w", "tremors", state={"tab": tab}))
