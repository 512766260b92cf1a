"""What a file leaves open is asked, and each answer is a setting under which it reads."""

import pytest

from transforms.errors import OpenQuestion


@pytest.mark.parametrize(
    ("kind", "text", "field", "expected"),
    [
        (
            "damages",
            "date\n01/02/2020\n03/04/2020",
            "damage_date",
            {"Day first": "2020-02-01", "Month first": "2020-01-02"},
        ),
        (
            "pipes",
            "diameter,length\n" + "17,5\n23,5\n29,5\n" * 2,
            "diameter_mm",
            {"Centimetres": "170", "Inches": "431.8"},
        ),
        (
            "pipes",
            "material,length\n" + "CI,84500\n" * 6,
            "length_m",
            {"Millimetres": "84.5", "Centimetres": "845"},
        ),
        (
            "pipes",
            "material\tlength\nCI\t1,250\n",
            "length_m",
            {"A comma, as in 2,5": "1.25", "A point, as in 2.5": "1250"},
        ),
    ],
)
def test_each_answer_settles_the_file(read, kind, text, field, expected):
    with pytest.raises(OpenQuestion, match=f"sources.{kind}.") as asked:
        read(kind, text)
    assert asked.value.source == kind
    assert asked.value.question.endswith("?")
    for answer, value in expected.items():
        ((key, choice),) = asked.value.answers[answer].items()
        section, _, name = key.partition(".")
        table = read(kind, text, **{section: {name: choice} if name else choice})
        assert str(table.rows[field][0]).startswith(value)
