"""What ships: the wheel, and a manual that matches the code."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from app.reference import generated_pages

REPOSITORY = Path(__file__).parents[1]
PACKAGES = ("app", "models", "orchestration", "transforms", "warehouse")
PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]


def test_the_wheel_holds_every_file_of_the_five_packages(tmp_path):
    source = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(REPOSITORY / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(REPOSITORY / name, source)
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected


def _pythons(specifiers):
    return [version for minor in range(8, 40) if (version := f"3.{minor}") in SpecifierSet(specifiers)]


def test_every_python_that_is_offered_can_run_dagster_and_is_known_to_make():
    offered = _pythons(PROJECT["requires-python"])
    assert set(offered) <= set(_pythons(metadata("dagster")["Requires-Python"]))
    assert f"PYTHON_VERSIONS := {' '.join(offered)}\n" in (REPOSITORY / "Makefile").read_text()


def test_every_library_has_a_lowest_version_and_is_pinned_within_its_range():
    lines = (REPOSITORY / "constraints.txt").read_text().lower().splitlines()
    pinned = dict(line.split("==") for line in lines if "==" in line)
    extras = [entries for extra, entries in PROJECT["optional-dependencies"].items() if extra != "dev"]
    for entries in (PROJECT["dependencies"], *extras):
        for library in map(Requirement, entries):
            assert ">=" in str(library.specifier), library
            assert pinned[library.name.lower()] in library.specifier, library


@pytest.mark.parametrize(
    ("installed", "options", "said"),
    [
        ({"python3": "3.12", "python3.11": "3.11"}, [], "python3 -m venv"),
        ({"python3": "3.15", "python3.13": "3.13"}, [], "python3.13 -m venv"),
        ({"python3": "3.15", "python3.10": "3.10"}, [], "needs Python 3.11 to 3.14"),
        ({"python3": "3.12", "mine": "3.15"}, ["PYTHON=mine"], "no such version under: mine"),
    ],
)
def test_make_picks_a_python_that_fits_or_says_which_would(tmp_path, installed, options, said):
    for name, version in installed.items():
        (tmp_path / name).write_text(f"#!/bin/sh\necho {version}\n")
        (tmp_path / name).chmod(0o755)
    command = [shutil.which("make"), "--dry-run", "-f", REPOSITORY / "Makefile", ".venv/.made", *options]
    done = subprocess.run(command, cwd=tmp_path, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert said in done.stdout + done.stderr
    assert (done.returncode == 0) == ("venv" in said)


def test_the_generated_pages_are_current():
    stale = [
        name for name, text in generated_pages().items() if (REPOSITORY / "docs" / name).read_text() != text
    ]
    assert not stale, "Run `make docs`."


def test_every_link_in_the_manual_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.+)", page.read_text())
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in [REPOSITORY / "README.md", *(REPOSITORY / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
