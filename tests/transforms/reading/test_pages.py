"""A server's answer is read if all its pages are there, and only then."""

import json
import zipfile

import pytest

from transforms.errors import InputError


def page(start, size, more=False, **attributes):
    features = [
        {
            "attributes": {"OBJECTID": n + 1, "FACILITYID": f"W{n}", "MATERIAL": "CI", "LENGTH_M": 50 + n}
            | attributes
        }
        for n in range(start, start + size)
    ]
    return {"features": features} | ({"exceededTransferLimit": True} if more else {})


def folder_of(tmp_path, pages):
    for name, content in pages.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    return tmp_path


FIRST, SECOND, LAST = page(0, 10, True), page(10, 10, True), page(20, 5)
VALVES = {"features": [{"attributes": {"VALVE_ID": "V1", "TURNS": 3}}]}


@pytest.mark.parametrize(
    "names",
    [("m_1", "m_2", "m_3"), ("at0", "at10", "at20"), ("query", "query (1)", "query (2)"), ("a", "b", "c")],
)
def test_a_complete_set_of_pages_is_read(read, tmp_path, names):
    assert (
        len(read("pipes", folder_of(tmp_path, dict(zip(names, (FIRST, SECOND, LAST), strict=True)))).rows)
        == 25
    )


def test_an_empty_page_ends_the_set(read, tmp_path):
    assert len(read("pipes", folder_of(tmp_path, {"m1": FIRST, "m2": SECOND, "m3": page(20, 0)})).rows) == 20


def test_pages_in_an_archive_or_in_one_file(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "pages.zip", "w") as archive:
        for number, content in enumerate((FIRST, SECOND, LAST)):
            archive.writestr(f"mains_{number}.json", json.dumps(content))
    assert len(read("pipes", tmp_path / "pages.zip").rows) == 25
    assert len(read("pipes", json.dumps([FIRST, SECOND, LAST])).rows) == 25


def test_pages_that_know_their_total(read, tmp_path):
    counted = {f"m{n}": page(10 * n, 10) | {"numberMatched": 30, "numberReturned": 10} for n in range(3)}
    assert len(read("pipes", folder_of(tmp_path, counted)).rows) == 30
    (tmp_path / "m1.json").unlink()
    with pytest.raises(InputError, match="20 of the server's 30"):
        read("pipes", tmp_path)


@pytest.mark.parametrize(
    "pages",
    [
        {"m_1": FIRST, "m_2": SECOND},
        {"m_1": FIRST, "m_3": LAST},
        {"m_2": SECOND, "m_3": LAST},
        {"at0": FIRST, "at20": LAST},
        {"a": FIRST, "c": LAST},
        {"mains": FIRST, "old mains": page(0, 3)},
    ],
)
def test_a_missing_page_is_refused(read, tmp_path, pages):
    with pytest.raises(InputError, match="page"):
        read("pipes", folder_of(tmp_path, pages))


@pytest.mark.parametrize(
    "document",
    [
        {"layers": [FIRST | {"id": 0}, VALVES | {"id": 1}]},
        {"layers": [FIRST | {"id": 0}, page(10, 3) | {"id": 1}]},
        {"layers": [{"layerDefinition": {"name": "Mains"}, "featureSet": FIRST}, {"featureSet": page(0, 0)}]},
        [FIRST, VALVES],
    ],
)
def test_a_cut_off_layer_is_refused_whatever_follows_it(read, document):
    with pytest.raises(InputError, match="first page"):
        read("pipes", json.dumps(document))


def test_a_cut_off_layer_that_is_not_read_does_no_harm(read):
    document = {"layers": [LAST, VALVES | {"exceededTransferLimit": True}]}
    assert len(read("pipes", json.dumps(document)).rows) == 5
