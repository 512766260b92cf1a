import re
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.initialise import initialise
from tests.frozen.freeze import FROZEN
from transforms.errors import InputError
from transforms.settings import Settings, load_settings, parse_settings, settings_in_use
from transforms.settings_file import default_settings_text, parse_value, update_settings


@pytest.fixture
def root(tmp_path):
    (tmp_path / "mainspan.toml").write_text(default_settings_text(1) + "\n# Our own remark.\n")
    return tmp_path


def test_every_setting_says_what_it_means():
    assert [used.key for used in settings_in_use(Settings()) if not used.meaning] == []


def test_every_commented_default_is_the_default_when_uncommented():
    written = default_settings_text(1, ["economics", "ground", "gas", "dikes"])
    uncommented = re.sub(r"(?m)^# (\w+ = (?!\(not set\)))", r"\1", written)
    as_written, explicit = (
        list(settings_in_use(Settings.model_validate(tomllib.loads(text)))) for text in (written, uncommented)
    )
    assert [used.value for used in explicit] == [used.value for used in as_written]
    assert sum(not used.is_default for used in explicit) > 8
    assert [used.key for used in as_written if not used.is_default] == ["format"]


def test_a_file_without_a_line_has_what_init_writes(tmp_path):
    written = default_settings_text(1, ["economics", "ground", "gas", "dikes"])
    assert parse_settings(written, tmp_path).model_dump() == parse_settings("", tmp_path).model_dump()


def test_resetting_a_setting_brings_back_the_value_that_the_workspace_began_with(root):
    own = {"economics.program.setup_cost": 7000, "economics.outage.flood_damage": []}
    began = load_settings(root).economics
    assert update_settings(root, own).economics.outage.flood_damage == ()
    reset = update_settings(root, dict.fromkeys(own)).economics
    assert reset.model_dump() == began.model_dump()
    assert (reset.program.setup_cost, dict(reset.outage.flood_damage)[150]) == (10_000, 3800)


def test_a_price_that_is_set_before_the_pipes_changes_no_other_setting(tmp_path):
    (tmp_path / "mainspan.toml").write_text("format = 1\n")
    initialise(tmp_path, {}, {"economics.repair_cost": 9000})
    (tmp_path / "pipes.csv").write_text(
        "pipe_id,material,diameter_mm,install_year,length_m\nA,PVC,100,1980,50\n"
    )
    initialise(tmp_path, {"pipes": tmp_path / "pipes.csv"})
    assert load_settings(tmp_path).economics.program.objective == "risk"


def test_a_rate_that_repeats_the_default_is_still_called_assumed(root):
    same = update_settings(root, {"economics.outage.customer_cost_per_hour": 15}).economics
    own = update_settings(root, {"economics.outage.customer_cost_per_hour": 20}).economics
    assert set(same.assumed_social_costs()) - set(own.assumed_social_costs()) == {"repair_outage_cost"}


@pytest.mark.parametrize(
    ("networks", "named", "served"),
    [
        (["main", "east"], "", ["east", "main"]),
        (["main", "east"], 'network = "main"', ["main"]),
        (["west", "east"], 'network = "east"', ["east"]),
        (["west", "east"], 'network = "main"', ["east", "west"]),
    ],
)
def test_a_side_source_serves_all_networks_unless_it_names_one(tmp_path, networks, named, served):
    text = "".join(f'[sources.{name}]\nkind = "pipes"\nnetwork = "{name}"\npath = "a"\n' for name in networks)
    settings = parse_settings(f'{text}[sources.prices]\npath = "b"\n{named}', tmp_path)
    assert list(filter(settings.sources["prices"].serves, settings.networks)) == served


def test_a_change_to_a_long_file_of_the_first_release_keeps_comments_and_takes_its_defaults_place(root):
    with zipfile.ZipFile(FROZEN / "1.0.0-five-hazards" / "backup.zip") as backup:
        (root / "mainspan.toml").write_bytes(backup.read("mainspan.toml") + b"\n# Our own remark.\n")
    update_settings(root, {"audits.max_shrinkage": 0.1, "currency": "CAD", "sources.pipes.path": "in/a.csv"})
    text = (root / "mainspan.toml").read_text()
    assert "# Our own remark." in text
    assert "may lose.\nmax_shrinkage = 0.1\n" in text
    assert text.count("max_shrinkage =") == 1
    settings = load_settings(root)
    assert (settings.currency, settings.sources["pipes"].path) == ("CAD", str(root / "in" / "a.csv"))


def test_a_wrong_change_leaves_the_file_alone(root):
    before = (root / "mainspan.toml").read_text()
    with pytest.raises(InputError, match=r"audits\.max_shrinkage = 7"):
        update_settings(root, {"currency": "CAD", "audits.max_shrinkage": 7})
    assert (root / "mainspan.toml").read_text() == before


def test_changes_at_once_are_all_kept(root):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: update_settings(root, {f"sources.s{n}.path": "a.csv"}), range(4)))
    assert len(load_settings(root).sources) == 4


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[audits]\nmax_shrinkge = 0.1", "audits.max_shrinkge is no setting. Did you mean max_shrinkage?"),
        ("[sources.pipes]\npth = 'a'", "Did you mean path?"),
        ("[sources.pipes]\nlayer = 'a'", "needs exactly one of path"),
        ("[audits]\nmax_shrinkage = 0,1", "line 2"),
        ("[operations]\ntime_zone = 'Mars/Olympus'", "no IANA time zone"),
        ("[operations]\nschedule = 'daily'", "five fields"),
    ],
)
def test_a_wrong_setting_is_named_with_its_file(tmp_path, text, said):
    with pytest.raises(InputError, match=rf"(?s)mainspan\.toml.*{re.escape(said)}"):
        parse_settings(text, tmp_path)


@pytest.mark.parametrize(("typed", "value"), [("0.5", 0.5), ("true", True), ("007", "007"), ("a b", "a b")])
def test_values_typed_on_the_command_line(typed, value):
    assert parse_value(typed) == value
