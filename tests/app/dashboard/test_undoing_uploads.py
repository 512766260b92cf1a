"""Wrong uploads, newer logs, corrections and the reader's questions, on the page Add data."""

import pandas as pd
import pytest

from app.dashboard.access import AccessDenied
from app.dashboard.editing import refreshing, source_changes, uploads
from app.initialise import initialise
from orchestration.refresh import refresh
from tests.app.dashboard.harness import assert_clean, page_text, render_page
from tests.app.dashboard.test_access import view_of
from tests.local_server import wait_until
from tests.village import DAMAGES, PIPES, village_tables, write_village
from transforms.errors import InputError
from transforms.inspection import inspect_sources
from transforms.reading.kinds import kind_named
from transforms.reading.read import read_table
from transforms.settings import load_settings
from transforms.settings_file import update_settings
from warehouse.workspace import Workspace

MAINS, LOG = village_tables()
# No day is above 12, so nothing tells the day from the month.
AMBIGUOUS_LOG = LOG.assign(
    damage_date=[f"{n % 12 + 1}/{n * 5 % 12 + 1}/{2008 + n // 6}" for n in range(DAMAGES)]
)


def upload(app, **files):
    for kind, (name, table) in files.items():
        zone = next(each for each in app.file_uploader if kind in each.key)
        zone.set_value([(name, table.to_csv(index=False).encode(), "text/csv")])
    return press(app.run(), "Read the files")


def press(app, label):
    app = next(each for each in app.button if each.label.replace("\\", "").startswith(label)).click().run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def refreshed(app, root, label="Refresh"):
    press(app, label)
    wait_until(lambda: refreshing._jobs[root].outcome, "the refresh")
    return app.run()


def correct(root, name, choices):
    app = render_page(root, "data", query={"correct": name})
    for label, choice in choices.items():
        box = next(each for each in app.selectbox if each.label.replace("\\", "").startswith(label))
        box.set_value(box.options.index(choice))
    return press(app, "Read again")


def answer(app, text):
    app.radio[0].set_value([each.replace("\\", "") for each in app.radio[0].options].index(text))
    return app.run()


def files_in_use(root, name):
    return [path.rpartition("/")[2] for path in load_settings(root).sources[name].paths]


def rows_in_use(root, name):
    return read_table(load_settings(root).sources[name], kind_named(name)).rows


@pytest.fixture
def root(empty):
    assert_clean(
        upload(render_page(empty, "data"), pipes=("mains.csv", MAINS), damages=("log.csv", LOG[:70]))
    )
    return empty


@pytest.fixture
def published(built_once, copy_of):
    def build(root):
        write_village(root)
        initialise(
            root, {kind: root / f"{kind}.csv" for kind in ("pipes", "damages")}, {"failures.model": "frailty"}
        )
        refresh(root)

    return copy_of(built_once("dashboard-published-once", build))


@pytest.mark.slow
def test_a_file_that_the_audits_refuse_leaves_use_and_one_button_goes_back(published):
    settings = (published / "mainspan.toml").read_text()
    app = refreshed(upload(render_page(published, "data"), pipes=("north.csv", MAINS[:40])), published)
    assert "shrank from 150 to 40" in page_text(app)
    assert "--override-audits" not in page_text(app) and "audits.max" not in page_text(app)
    assert (published / "mainspan.toml").read_text() == settings
    assert not refresh(published).is_new

    app = assert_clean(press(app, "Go back to pipes.csv"))
    assert "north.csv" not in page_text(app)
    assert (published / "mainspan.toml").read_text() == settings


@pytest.mark.slow
def test_a_file_that_was_published_anyway_can_still_be_taken_back(published, query):
    app = refreshed(upload(render_page(published, "data"), pipes=("north.csv", MAINS[:40])), published)
    refreshed(app, published, "The new data is right")
    assert files_in_use(published, "pipes") == ["north.csv"]
    assert len(query(published, "FROM pipes WHERE in_service")) == 40

    app = press(render_page(published, "data"), "Go back to pipes.csv")
    assert files_in_use(published, "pipes") == ["north.csv"]
    assert_clean(refreshed(app, published, "Yes, go back"))
    assert files_in_use(published, "pipes") == ["pipes.csv"]
    assert (
        len(query(published, "FROM pipes WHERE in_service")) == len(query(published, "FROM pipes")) == PIPES
    )


def refuse(root):
    workspace = Workspace(root)
    assert source_changes.set_aside(
        workspace, source_changes.untried_change(workspace), "No.", audits_object=True
    )


@pytest.fixture
def operators(tmp_path):
    """A workspace on files outside it, with nothing changed from the browser."""
    write_village(tmp_path)
    initialise(tmp_path / "town", {kind: tmp_path / f"{kind}.csv" for kind in ("pipes", "damages")})
    return tmp_path / "town"


def test_a_refusal_waits_for_the_next_visit_and_its_file_can_be_corrected(operators):
    app = render_page(operators, "data")
    upload(render_page(operators, "data"), pipes=("feet.csv", MAINS[1:]))
    refuse(operators)
    assert "not in use: feet.csv in place of pipes.csv" in page_text(app.run())
    app = assert_clean(press(app, "Correct how it is read"))
    assert files_in_use(operators, "pipes") == ["feet.csv"]
    assert "Unit of length" in [box.label for box in app.selectbox]


def test_going_back_undoes_all_changes_since_the_last_refresh(operators):
    settings = (operators / "mainspan.toml").read_text()
    app = upload(render_page(operators, "data"), pipes=("one.csv", MAINS[1:]))
    app = upload(app, pipes=("two.csv", MAINS[2:]))
    assert_clean(press(app, "Go back to pipes.csv"))
    assert (operators / "mainspan.toml").read_text() == settings


def test_going_back_never_undoes_what_the_operator_has_set_since(operators):
    upload(render_page(operators, "data"), pipes=("one.csv", MAINS[1:]))
    change = source_changes.last_change(Workspace(operators))
    update_settings(operators, {"sources.pipes.units.length_m": "ft"})
    with pytest.raises(InputError, match="changed meanwhile"):
        source_changes.go_back(Workspace(operators), change)
    assert load_settings(operators).sources["pipes"].units["length_m"] == "ft"


def test_a_file_that_the_reader_refuses_is_never_in_use_and_one_button_goes_back(root):
    app = upload(render_page(root, "data"), pipes=("other.csv", pd.DataFrame({"a": ["x"], "b": ["y"]})))
    assert app.error and "other.csv is not in use" in page_text(app)
    assert files_in_use(root, "pipes") == ["mains.csv"]
    assert "other.csv" not in page_text(assert_clean(press(app, "Go back to mains.csv")))


def test_a_newer_export_with_other_headers_is_read_without_the_old_columns_unit(root):
    correct(root, "pipes", {"Unit of length": "feet"})
    app = upload(
        render_page(root, "data"), pipes=("new.csv", MAINS.rename(columns={"length_m": "Pipe length (m)"}))
    )
    assert "The earlier file had length_m" in page_text(assert_clean(app))
    assert rows_in_use(root, "pipes")["length_m"].sum() == MAINS["length_m"].sum()


@pytest.mark.parametrize(
    ("button", "files", "rows"),
    [
        ("Add it", ["log.csv", "late.csv"], DAMAGES),
        ("Replace", ["late.csv"], 30),
        ("Go back", ["log.csv"], 70),
    ],
)
def test_a_newer_log_replaces_nothing_until_the_user_has_chosen(root, button, files, rows):
    app = upload(render_page(root, "data"), damages=("late.csv", LOG[60:]))
    assert "late.csv would replace the whole log" in page_text(app) and "loses the rest" in page_text(app)
    assert files_in_use(root, "damages") == ["log.csv"]
    assert_clean(press(app, button))
    assert (files_in_use(root, "damages"), len(rows_in_use(root, "damages"))) == (files, rows)


def test_an_added_log_without_ids_counts_its_overlap_once(empty):
    log = LOG.drop(columns="damage_id")
    app = upload(upload(render_page(empty, "data"), damages=("a.csv", log[:70])), damages=("b.csv", log[60:]))
    assert_clean(press(app, "Add it"))
    assert len(rows_in_use(empty, "damages")) == DAMAGES


def test_a_file_of_the_same_name_is_added_to_the_operators_log(operators):
    later = LOG[80:].assign(damage_id="N" + LOG["damage_id"], damage_date="2023" + LOG["damage_date"].str[4:])
    app = upload(render_page(operators, "data"), damages=("damages.csv", pd.concat([LOG[80:], later])))
    assert_clean(press(app, "Add it"))
    assert len(rows_in_use(operators, "damages")) == DAMAGES + 10


@pytest.mark.parametrize("newer", [None, MAINS[1:]])
def test_remove_asks_first_and_the_corrections_come_back_with_the_source(root, newer):
    app = press(correct(root, "pipes", {"Unit of length": "feet", "PVC": "PE"}), "Remove")
    before = load_settings(root).sources["pipes"]
    app = press(press(app, "Cancel"), "Remove")
    assert load_settings(root).sources["pipes"] == before
    press(app, "Yes, remove")
    assert "pipes" not in load_settings(root).sources

    app = render_page(root, "data")
    assert_clean(press(app, "Use it again") if newer is None else upload(app, pipes=("new.csv", newer)))
    after = load_settings(root).sources["pipes"]
    assert (after.units["length_m"], after.values) == ("ft", {"material": {"PVC": "pe"}})
    assert files_in_use(root, "pipes") == ["mains.csv" if newer is None else "new.csv"]


def test_columns_units_and_words_of_the_operators_source_are_corrected_on_a_later_visit(operators):
    mains = MAINS.assign(material=MAINS["material"].replace({"PVC": "No. 7"}), Zork=MAINS["install_year"] + 9)
    mains.to_csv(operators.parent / "pipes.csv", index=False)
    assert_clean(
        correct(operators, "pipes", {"Install date": "Zork", "Unit of length": "feet", "No. 7": "Steel"})
    )
    rows = rows_in_use(operators, "pipes")
    assert list(rows["install_date"].dt.year) == list(mains["Zork"])
    assert rows["length_m"].sum() == pytest.approx(0.3048 * MAINS["length_m"].sum())
    assert list(rows["material"] == "steel") == list(MAINS["material"] == "PVC")

    assert_clean(correct(operators, "pipes", {"No. 7": "Let Mainspan decide"}))
    assert not load_settings(operators).sources["pipes"].values


def test_a_rare_word_among_many_can_be_found_and_corrected(operators):
    MAINS.assign(material=[f"Q{number % 30:02}" for number in range(PIPES)]).to_csv(
        operators.parent / "pipes.csv", index=False
    )
    app = render_page(operators, "data", query={"correct": "pipes"})
    assert "20 of 30 are shown" in page_text(app)
    next(each for each in app.text_input if each.label == "Find a word").input("q29").run()
    box = next(each for each in app.selectbox if each.label.startswith("Q29"))
    box.set_value(box.options.index("Steel"))
    assert_clean(press(app, "Read again"))
    assert load_settings(operators).sources["pipes"].values == {"material": {"Q29": "steel"}}


def test_a_correction_that_cannot_be_read_changes_nothing(root):
    settings = (root / "mainspan.toml").read_text()
    app = correct(root, "damages", {"Damage date": "Not in this file"})
    assert app.error and (root / "mainspan.toml").read_text() == settings
    assert_clean(press(app, "Discard these corrections"))


def test_an_editor_cannot_open_another_sheet_of_the_operators_file(operators):
    correction = uploads.correction_of(load_settings(operators).sources["pipes"])
    correction.corrections["layer"] = "customers"
    with pytest.raises(AccessDenied, match="by the operator"):
        uploads.read(view_of(operators), [correction])


def test_the_readers_question_is_asked_on_upload_and_the_answer_is_saved(empty):
    app = assert_clean(
        upload(render_page(empty, "data"), pipes=("mains.csv", MAINS), damages=("log.csv", AMBIGUOUS_LOG))
    )
    assert "In which order are these dates written?" in page_text(app)
    assert app.radio[0].value is None and not (empty / "mainspan.toml").exists()
    assert_clean(press(answer(app, "Month first"), "Save the answer"))
    sources = load_settings(empty).sources
    assert sources["damages"].date_order == "mdy"
    assert {name: each.rows for name, each in inspect_sources(sources).items()} == {
        "pipes": PIPES,
        "damages": DAMAGES,
    }


@pytest.mark.parametrize("header", ["Work type", "Activity code"])
def test_the_answer_about_work_orders_leaves_the_other_work_out_and_can_be_corrected(empty, header):
    orders = LOG.assign(**{header: ["WM-1", "Hydrant flushing", "W.X 2"] * 30})
    app = upload(render_page(empty, "data"), damages=("orders.csv", orders))
    next(each for each in app.text_input if each.label == "Currency").input("CAD")
    app = assert_clean(press(answer(app, "Only 'WM-1'"), "Save the answer"))
    assert "90 rows, of which 60 cannot be used" in page_text(app)
    assert load_settings(empty).currency == "CAD"
    app = assert_clean(correct(empty, "damages", {"W.X 2": "Damage"}))
    assert "90 rows, of which 30 cannot be used" in page_text(app)


def test_the_unit_of_a_grid_is_taken_as_an_answer(empty):
    lines = [f"LINESTRING ({300 * number} 5000, {300 * number + 300} 5000)" for number in range(PIPES)]
    mains = MAINS.drop(columns=["diameter_mm", "length_m"]).assign(**{"Diameter (in)": 6, "wkt": lines})
    app = upload(render_page(empty, "data"), pipes=("mains.csv", mains))
    assert_clean(press(answer(app, "Feet"), "Save the answer"))
    assert rows_in_use(empty, "pipes")["length_m"].sum() == pytest.approx(PIPES * 300 * 0.3048)


def test_a_question_about_another_source_is_answered_along_with_the_upload(operators):
    AMBIGUOUS_LOG.to_csv(operators.parent / "damages.csv", index=False)
    app = upload(render_page(operators, "data"), pipes=("mains.csv", MAINS))
    assert_clean(press(answer(app, "Day first"), "Save the answer"))
    assert load_settings(operators).sources["damages"].date_order == "dmy"
    assert files_in_use(operators, "pipes") == ["mains.csv"]


def test_an_answer_about_some_words_keeps_the_meanings_of_the_others(operators):
    update_settings(operators, {"sources.pipes.values.material": {"7": "steel"}})
    uploads.save_answer(view_of(operators), "pipes", {"values.material": {"8": "pvc"}})
    assert load_settings(operators).sources["pipes"].values == {"material": {"7": "steel", "8": "pvc"}}


@pytest.mark.slow
def test_the_readers_question_is_asked_in_a_later_refresh_which_then_goes_on(published, query):
    AMBIGUOUS_LOG.to_csv(published / "damages.csv", index=False)
    app = assert_clean(refreshed(render_page(published, "data"), published))
    assert "In which order are these dates written?" in page_text(app)
    refreshed(answer(app, "Day first"), published, "Save the answer")
    assert load_settings(published).sources["damages"].date_order == "dmy"
    dates = query(published, "SELECT damage_date FROM damages ORDER BY damage_id")["damage_date"]
    assert list(dates) == list(pd.to_datetime(AMBIGUOUS_LOG["damage_date"], dayfirst=True))
