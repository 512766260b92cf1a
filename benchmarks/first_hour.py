"""What a new user waits for, against the first release.

python -m benchmarks.first_hour kitchener    init, refresh and plan on a real city's two files
python -m benchmarks.first_hour demo         `make demo` in a fresh clone, until the first page shows
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Error, Page

from benchmarks.processes import FIRST_RELEASE, KITCHENER, PROJECT, clone, first_release, measure
from tests.app.dashboard.browser import chromium

_ROUNDS = 3
_DEMO_URL = "http://127.0.0.1:8501"


def kitchener(folder: Path) -> None:
    """The releases take turns, and the median round counts."""
    sources = {"1.0": first_release(folder), "now": PROJECT}
    seconds: dict[str, dict[str, list[float]]] = {name: {} for name in sources}
    for round_number in range(_ROUNDS):
        for name, source in sources.items():
            root = folder / f"{name}-{round_number}"
            commands = {
                "init": (root, "--pipes", KITCHENER / "mains.csv", "--damages", KITCHENER / "breaks.csv"),
                "refresh": ("-w", root),
                "plan": ("-w", root, "--budget", 3_000_000, "--years", 10, "--out", root / "program.xlsx"),
            }
            runs = {verb: measure(verb, *rest, source=source) for verb, rest in commands.items()}
            taken = {verb: run.seconds for verb, run in runs.items()}
            taken["files to program"] = sum(taken.values())
            taken["the refresh's forecast"] = runs["refresh"].seconds_by_step["failure forecast"]
            for part, amount in taken.items():
                seconds[name].setdefault(part, []).append(amount)
    for part in seconds["now"]:
        before, now = (median(seconds[name][part]) for name in sources)
        print(f"{part}: {now:.1f} s against {before:.1f} s, ratio {now / before:.2f}")
    print(f"mainspan.toml: {len((root / 'mainspan.toml').read_text().splitlines())} lines")


def demo(folder: Path) -> None:
    seconds = {}
    for name, commit in (("now", "HEAD"), ("1.0", FIRST_RELEASE)):
        source = clone(folder / name, commit)
        # Each starts with nothing downloaded, as a new user does.
        caches = {"PIP_CACHE_DIR": str(folder / f"{name}-pip"), "UV_CACHE_DIR": str(folder / f"{name}-uv")}
        seconds[name] = _until_first_page(source, os.environ | caches)
        size_gb = sum(path.stat().st_size for path in (source / ".venv").rglob("*") if path.is_file()) / 1e9
        print(f"{name}: {seconds[name]:.0f} s, {size_gb:.1f} GB installed", flush=True)
    print(f"ratio {seconds['now'] / seconds['1.0']:.2f}")


def _until_first_page(source: Path, environment: dict[str, str]) -> float:
    started = time.perf_counter()
    with subprocess.Popen(
        ["make", "demo"],
        cwd=source,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            if not any(_DEMO_URL in line for line in process.stdout or ()):
                raise RuntimeError("make demo ended before it served a page.")
            with chromium() as browser:
                page = browser.new_page()
                while not _opens(page):
                    time.sleep(0.2)
                page.get_by_text("Where is the risk?").wait_for(timeout=120_000)
                return time.perf_counter() - started
        finally:
            os.killpg(process.pid, signal.SIGKILL)  # release 1.0 does not stop once its output is closed


def _opens(page: Page) -> bool:
    try:
        page.goto(_DEMO_URL)
    except Error:
        return False
    return True


if __name__ == "__main__":
    for part in sys.argv[1:] or ("kitchener", "demo"):
        with tempfile.TemporaryDirectory() as scratch:
            {"kitchener": kitchener, "demo": demo}[part](Path(scratch))
