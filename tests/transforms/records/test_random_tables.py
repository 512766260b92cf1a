"""Generated tables with odd headers, twin columns and empty stretches never crash the reader."""

import csv
import random
from datetime import date, timedelta

import pytest
import xlsxwriter

from tests.transforms.records.files import prepare
from transforms.errors import InputError, OpenQuestion
from transforms.reading.intake import Intake
from transforms.reading.kinds import kind_named
from transforms.reading.read import read_table
from transforms.reading.source import Source


def _day(row, delay=0):
    return date(2005, 1, 1) + timedelta(days=131 * row % 6000 + delay)


# By what a column holds: its headers, and the ways to write the cell of a row.
COLUMNS = {
    "id": (
        ["pipe_id", "Asset ID", "ID", "OBJECTID"],
        [lambda n: f"P{n}", lambda n: n, lambda n: f"{n % 9:03}"],
    ),
    "date": (
        ["date", "Incoming Date", "Repair Date", "Created", "Year", "time"],
        [
            _day,
            lambda n: _day(n, 9),
            lambda n: f"{_day(n):%d/%m/%Y}",
            lambda n: 40_000 + n,
            lambda n: _day(n).year,
        ],
    ),
    "laid": (["install_year", "Baujahr", "Age", "Renewed"], [lambda n: 1900 + 3 * n, lambda n: n % 99]),
    "material": (["material", "Pipe Type"], [lambda n: ("CI", "PB", "PVC 150")[n % 3], lambda n: n % 4]),
    "size": (["diameter", "Size (cm)", "DN"], [lambda n: 100 + 50 * (n % 3), lambda n: 4 + 2 * (n % 3)]),
    "length": (
        ["length", "Length (ft)", "Shape_Length"],
        [lambda n: 20 + n, lambda n: 9000.5 + n, lambda n: "1,250"],
    ),
    "x": (
        ["x", "Longitude_X", "GPSX", "start_x"],
        [lambda n: 8.10001 + n / 1e3, lambda n: 500_000.5 + 9 * n],
    ),
    "y": (["y", "Latitude_Y", "GPSY", "end_y"], [lambda n: 48.10001 + n / 1e3, lambda n: 5_600_000.5 + n]),
    "shape": (
        ["wkt", "Location"],
        [lambda n: f"LINESTRING ({9e4 + 70 * n} 5, {9e4 + 70 * n + 70} 5)", lambda n: f"POINT ({n} {n % 5})"],
    ),
    "work": (
        ["Work Type", "Category", "Status", "Leak found"],
        [
            lambda n: ("Main break", "Flushing")[n % 2],
            lambda n: ("Pipe", "Node")[n % 2],
            lambda n: "YN"[n % 2],
        ],
    ),
    "street": (["street", "Address", "From node"], [lambda n: f"{n} Elm Road", lambda n: "Quay"]),
    "number": (
        ["magnitude", "demand", "speed", "road_id"],
        [lambda n: n % 30 / 10, lambda n: 25 + n % 3 * 10],
    ),
}
NEEDED = {"pipes": ["material", "length"], "damages": ["date"], "seismic": ["date", "number"]}
ODD_HEADERS = [
    "",
    " ",
    "#",
    "(",
    "Day + Clock",
    "a.b",
    "1",
    "2020",
    "x" * 300,
    "Länge\n[m]",
    "%s",
    "名",
    "unit",
    "file",
]
ODD_CELLS = [
    "",
    "-",
    "n/a",
    0,
    -1,
    "1e400",
    "inf",
    "∞",
    "=1/0",
    "٣",
    "31/02/2020",
    "{",
    '{"a": 1}',
    "Total",
    1e30,
]


def generated(chance, kind):
    """The header and the rows."""
    size = chance.choice([0, 1, 2, 6, 40, 40, 40])
    held = [*NEEDED.get(kind, ["id"]), *chance.sample(list(COLUMNS), chance.randint(0, 6))]
    held += ["y"] * ("x" in held) + chance.choices(held, k=chance.randint(0, 2))
    columns = []
    for position, name in enumerate(held):
        headers, spellings = COLUMNS[name]
        header, spell = chance.choice(headers), chance.choice(spellings)
        cells = [spell(row) for row in range(size)]
        if position < 2 and chance.random() < 0.8:
            header, cells = chance.choice(headers[:2]), [spellings[0](row) for row in range(size)]
        elif chance.random() < 0.3:
            header = chance.choice([*ODD_HEADERS, *COLUMNS[chance.choice(list(COLUMNS))][0]])
        if chance.random() < 0.4:
            start, end = sorted(chance.choices(range(size + 1), k=2))
            cells[start:end] = [""] * (end - start)
        for row in chance.choices(range(size), k=min(size, chance.choice([0, 0, 1, 4]))):
            cells[row] = chance.choice(ODD_CELLS)
        columns.append([header, *cells])
    if chance.random() < 0.5:
        twin = [cell if chance.random() < 0.7 else "" for cell in columns[0][1:]]
        columns.append([chance.choice([columns[0][0], *ODD_HEADERS]), *twin])
    chance.shuffle(columns)
    rows = [list(row) for row in zip(*columns, strict=True)]
    at = chance.randint(1, len(rows))
    rows[at:at] = [[""] * len(columns)] * chance.choice([0, 0, 1, 30])
    return rows


def written(chance, kind, folder):
    rows = generated(chance, kind)
    if chance.random() < 0.7:
        with (folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream, delimiter=chance.choice(",;\t")).writerows(rows)
        return folder / f"{kind}.csv"
    with xlsxwriter.Workbook(folder / f"{kind}.xlsx", {"strings_to_formulas": False}) as workbook:
        for table in (rows, chance.choice([rows[:1] + rows[:0:-2], generated(chance, kind)])):
            sheet = workbook.add_worksheet()
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return folder / f"{kind}.xlsx"


def check_refusal(error):
    assert str(error).rstrip().endswith(".")
    if isinstance(error, OpenQuestion):
        assert error.source and error.question.endswith("?") and len(error.answers) > 1


@pytest.mark.parametrize("seed", range(60))
def test_records_are_read_or_refused(tmp_path, seed):
    chance = random.Random(seed)
    kinds = chance.choice([["pipes"], ["damages"], ["pipes", "damages"], ["pipes", "damages", "roads"]])
    try:
        found = prepare(tmp_path, **{kind: written(chance, kind, tmp_path) for kind in kinds})
    except InputError as error:
        check_refusal(error)
        return
    for kind in {"pipes", "damages"} & set(kinds):
        assert len(getattr(found, kind, ())) + len(found.rejected[kind]) == found.rows_read[kind]
    if "pipes" in kinds:
        assert found.pipes.index.is_unique and (found.pipes["length_m"] > 0).all()


@pytest.mark.parametrize("seed", range(30))
def test_other_sources_are_read_or_refused(tmp_path, seed):
    chance = random.Random(seed)
    kind = kind_named(chance.choice(["valves", "customers", "seismic", "excavations", "sinkholes"]))
    source = Source(name=kind.name, kind=kind.name, path=str(written(chance, kind.name, tmp_path)))
    try:
        counts = Intake(read_table(source, kind), kind).counts()
    except InputError as error:
        check_refusal(error)
        return
    assert counts["rows_read"] == counts["rows_kept"] + counts["rows_rejected"]
