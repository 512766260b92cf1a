import pytest

from tests.transforms.reading.support import column, kind_of, says, values
from transforms.errors import InputError
from transforms.reading.fields import Field

AMOUNT = kind_of(Field("amount", "number"))
SIZE = Field(
    "size_mm", "number", unit="mm", other_units=("in", "m"), typical=(25, 1600), plausible=(10, 4000)
)
LENGTH = Field("length_m", "number", unit="m", other_units=("km", "ft"), typical=(0.8, 20_000))
PIPE = kind_of(SIZE, LENGTH)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "2.5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234.567", "1.500"], [1234567, 1500]),
        (["1.234,5", "7"], [1234.5, 7]),
        (["1 234,5", "1\u00a0000", "1'234.5"], [1234.5, 1000, 1234.5]),
        (["−3,5", "+2", "1,5E+03", ",5"], [-3.5, 2, 1500, 0.5]),
        (["$1,200.50", "-$3", "15 €", "12.-"], [1200.5, -3, 15, 12]),
        (["(3.5)", "2.5-", "８"], [-3.5, -2.5, 8]),
        (["5", "k.A.", "-", "NULL", ""], [5, None, None, None, None]),
    ],
)
def test_marks_are_decided_by_the_column(read, cells, expected):
    table = read(AMOUNT, column("amount", cells))
    assert values(table, "amount") == expected
    assert table.problems.empty


def test_an_open_mark_is_refused_until_a_setting_settles_it(read):
    text = column("amount", ["12", "1.234", "2.500"])
    with pytest.raises(InputError, match=r"table.csv, row 3: '1.234'.*sources.things.decimal"):
        read(AMOUNT, text)
    assert values(read(AMOUNT, text, decimal=","), "amount") == [12, 1234, 2500]
    assert values(read(AMOUNT, text, decimal="."), "amount") == [12, 1.234, 2.5]


def test_other_columns_settle_an_open_mark_and_that_is_said(read):
    table = read(AMOUNT, "id;amount;depth\na;1.234;1,5\nb;12;2,25\n")
    assert values(table, "amount") == [1234, 12]
    assert says(table, "decimal comma, like the file's other columns")


def test_what_is_no_number_is_listed_with_its_row(read):
    table = read(AMOUNT, column("amount", ["1", "12 apples", "3", "1.2.3", "5"]))
    assert values(table, "amount") == [1, None, 3, None, 5]
    assert table.problems[["row_number", "value"]].to_numpy().tolist() == [[3, "12 apples"], [5, "1.2.3"]]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("size", ["DN 150", '6"', "150 mm", "Ø100", "110x10,0", "0,3 m"], [150, 152.4, 150, 100, 110, 300]),
        ("size", ['1 1/2"', "¾", "1½″", "2-1/2 in"], [38.1, 19.05, 38.1, 63.5]),
        ("size", ["6", "8", "12"], [152.4, 203.2, 304.8]),
        ("size", ["0,15", "0,2"], [150, 200]),
        ("size", ["100", "150", "1.200"], [100, 150, 1200]),
        ("size", ["30", "36", "42"], [762, 914.4, 1066.8]),
        ("size", ["20", "20", "20", "25", "32"], [20, 20, 20, 25, 32]),
        ("size", ["6", "8", "6", "150"], [152.4, 203.2, 152.4, None]),
        ("SIZE_IN", ["30", "36"], [762, 914.4]),
        ("Size [cm]", ["10", "15"], [100, 150]),
        ("size in mm", ["20", "16"], [20, 16]),
        ("size", ["100", "150", "90000"], [100, 150, None]),
    ],
)
def test_units_come_from_cell_header_or_values(read, header, cells, expected):
    assert values(read(PIPE, column(header, cells)), "size_mm") == expected


def test_lengths_beside_inches_are_feet_and_listed_as_assumed(read):
    text = "id,size,length\na,6,100\nb,8,200\n"
    table = read(PIPE, text)
    assert values(table, "length_m") == [30.48, 60.96]
    assert says(table, "in feet (assumed")
    assert table.source.units == {"size_mm": "in"}
    assert values(read(PIPE, text, units={"length_m": "metres"}), "length_m") == [100, 200]


def test_a_row_of_units_below_the_header_counts(read):
    table = read(PIPE, "id;size;length\n;mm;km\na;20;2\n")
    assert table.rows[["size_mm", "length_m", "row_number"]].to_numpy().tolist() == [[20, 2000, 3]]


@pytest.mark.parametrize("unit", ["100 m", "1000 ft", "x1,000 feet", "in 100 m", "thousands of feet"])
@pytest.mark.parametrize("head", ["id;size;length [{}]", "id;size;length\n;mm;{}", "id;size;length\n-;;({})"])
def test_a_scaled_unit_is_refused_until_the_unit_is_set(read, head, unit):
    text = head.format(unit) + "\na;100;20\nb;150;35\n"
    with pytest.raises(InputError, match=r"multiples of a unit.*units\.length_m"):
        read(PIPE, text)
    assert values(read(PIPE, text, units={"length_m": "m"}), "length_m") == [20, 35]


@pytest.mark.parametrize("head", ["id;size;length", "id;size;length (100 mm and more)"])
def test_a_first_length_is_not_a_scale(read, head):
    table = read(PIPE, f"{head}\na;100 mm;100 m\nb;150;35 m\n", columns={"length_m": head.split(";")[2]})
    assert values(table, "length_m") == [100, 35]


def test_a_hundred_percent_is_no_scale(read):
    kind = kind_of(Field("share", "number", unit="fraction"))
    assert values(read(kind, "id;share (100 %)\na;20\nb;35\n"), "share") == [0.2, 0.35]


def test_a_unit_of_the_wrong_quantity_is_refused(read):
    with pytest.raises(InputError, match=r"units.length_m: 'bar'"):
        read(PIPE, "id,length\na,1\n", units={"length_m": "bar"})


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["007", "7", "1234.0", " A-1 "], ["007", "7", "1234", "A-1"]),
        (["12.0", "12.1", "12.10"], ["12.0", "12.1", "12.10"]),
        (['="007"', "'008"], ["007", "008"]),
        (["134,292", "12"], ["134292", "12"]),
        (["134\u00a0292", "12"], ["134292", "12"]),
        (["12.001", "12.002", "13.001"], ["12.001", "12.002", "13.001"]),
        (["1", "2", "1.23457E+11", "1E5"], ["1", "2", None, "1E5"]),
    ],
)
def test_ids_stay_text(read, cells, expected):
    assert values(read(kind_of(Field("key", "id")), column("key", cells)), "key") == expected


def test_ids_in_a_german_number_format_lose_their_points(read):
    assert values(read(AMOUNT, "id;amount\n999;1,5\n1.000;2\n11.270;3\n"), "id") == ["999", "1000", "11270"]


def test_a_column_of_units_is_followed_row_by_row(read):
    table = read(PIPE, "id,size,length,size units\na,12,5,in\nb,110,6,mm\nc,,7,mm\n")
    assert (values(table, "size_mm"), values(table, "length_m")) == ([304.8, 110, None], [5, 6, 7])


def test_powers_of_ten_written_out(read):
    table = read(
        kind_of(Field("energy", "number")), column("energy", ["4*10^5", "2,5·10^3", "7x10^4", "900"])
    )
    assert values(table, "energy") == [400_000, 2500, 70_000, 900]


_LEVEL = Field(
    "level_m", "number", required=True, unit="m", by_values=True, quality_letters={"M": False, "T": True}
)


def test_a_quality_letter_is_no_unit_unless_most_cells_carry_it(read):
    table = read(kind_of(_LEVEL), column("level (cm)", ["310", "630M", "389T", "295"]))
    assert values(table, "level_m") == [3.1, 3.89, 2.95]
    assert "flagged M" in table.rejected["reason"].item()
    assert values(read(kind_of(_LEVEL), column("level", ["3.1M", "2.5M", "4"])), "level_m") == [3.1, 2.5, 4]


def test_a_required_number_is_the_only_column_of_measures(read):
    table = read(kind_of(_LEVEL), "id;seq;station;sl\na;1;77;3.1\nb;2;77;2.4\nc;3;77;2.9\n")
    assert table.columns["level_m"] == "sl"
    assert table.found("column_by_values", "level_m")
    with pytest.raises(InputError, match="no column was found for level_m"):
        read(kind_of(_LEVEL), "id;hi;lo\na;3.1;1.2\nb;2.4;0.3\nc;2.9;0.9\n")
