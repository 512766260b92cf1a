"""The owner's text cannot give orders to a terminal, or to the spreadsheet that opens a query's rows."""

import csv
import io
import json
import re
import subprocess
import sys

from tests.village import village_tables

# Clear the screen, set the title, the same in one byte, overwrite the line, and write from right to left.
ORDERS = "\x1b[2J\x1b]0;title\x07\x9b2J\r\u202e"
SHOWN = r"\u001b[2J\u001b]0;title\u0007\u009b2J\u000d\u202e"
RAW = re.compile("[\x1b\x07\x9b\r\u202e]")


def assert_shown(outcome, shown=SHOWN):
    assert not RAW.search(outcome.out + outcome.err)
    assert shown in outcome.out + outcome.err


def test_init_shows_them_in_a_material(cli, tmp_path):
    pipes = village_tables()[0]
    pipes.loc[:40, "material"] = "x\x1b[2J"
    pipes.to_csv(tmp_path / "mains.csv", index=False)
    assert_shown(cli("init", tmp_path / "w", "--pipes", tmp_path / "mains.csv", "--verbose"), r"x\u001b[2")


def test_an_error_shows_them(cli, village, tmp_path):
    assert_shown(cli("init", tmp_path / "w", "--pipes", tmp_path / f"mains{ORDERS}.csv"))
    assert_shown(cli("sql", "-w", village, f"SELECT error('{ORDERS}')"))


def test_a_table_shows_them_in_headings_and_cells_and_stays_aligned(cli, village):
    outcome = cli("sql", "-w", village, f"""SELECT unnest(['{ORDERS}', 'a']) AS "b\x1b", 7 AS c""")
    assert_shown(outcome)
    assert len({line.rstrip().rindex(" ") for line in outcome.out.splitlines() if "─" not in line}) == 1


def test_json_holds_them_exactly_but_escaped(cli, village):
    outcome = cli("sql", "-w", village, f"SELECT '{ORDERS}ü' AS a", "--format", "json")
    assert_shown(outcome, "ü")
    assert json.loads(outcome.out) == [{"a": f"{ORDERS}ü"}]


def test_csv_shows_them_on_a_terminal_and_keeps_them_in_a_file(cli, village, monkeypatch):
    command = ("sql", "-w", village, f"SELECT '{ORDERS}' AS a", "--format", "csv")
    assert list(csv.reader(io.StringIO(cli(*command).out, newline=""))) == [["a"], [ORDERS]]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert_shown(cli(*command))


def test_csv_holds_no_formula(cli, village):
    query = """SELECT '=1+1' AS "@a", '-5' AS b, -5 AS c"""
    assert cli("sql", "-w", village, query, "--format", "csv").out == "'@a,b,c\n'=1+1,-5,-5\n"


def test_scenarios_and_settings_show_them(cli, village, copy_of):
    root = copy_of(village)
    assert cli("plan", "-w", root, "--budget", "300000", "--save", "Draft").status == 0
    (file,) = root.glob("scenarios/*.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | {"note": ORDERS}))
    assert_shown(cli("scenarios", "list", "-w", root))
    assert cli("init", root, "--set", "name=a\x9b2J").status == 0
    assert_shown(cli("settings", "name", "-w", root), r"a\u009b2J")


def test_a_servers_log_shows_them_whichever_process_writes_it():
    child = f"import sys; print({ORDERS!a} + 'out'); print({ORDERS!a} + 'err', file=sys.stderr)"
    parent = (
        "import subprocess, sys\nfrom app.visible import visible_log\n"
        f"with visible_log(): subprocess.run([sys.executable, '-c', {child!r}])\nprint('after')"
    )
    done = subprocess.run([sys.executable, "-c", parent], capture_output=True, check=True)
    assert (done.stdout.decode(), done.stderr.decode()) == (f"{SHOWN}out\nafter\n", f"{SHOWN}err\n")
