import sqlite3
import sys
from contextlib import closing
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest

from tests.transforms.reading.support import values
from tests.transforms.reading.test_containers import PIPES
from transforms.reading.containers.domains import defined_domains, geopackage_domains


def test_a_geopackage_names_its_codes_also_where_its_list_has_gaps(read, tmp_path):
    PIPES.assign(material=[4, 77], status=["U", "Z"]).astype({"material": "int32"}).to_file(
        tmp_path / "p.gpkg"
    )
    with closing(sqlite3.connect(tmp_path / "p.gpkg")) as database:
        database.executescript("""
            CREATE TABLE gpkg_data_columns (table_name, column_name, name, title, description, mime_type,
                constraint_name);
            CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, min,
                min_is_inclusive, max, max_is_inclusive, description);
            INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name)
                VALUES ('p', 'material', 'm'), ('p', 'status', 's');
            INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, description)
                VALUES ('m', 'enum', '4', 'Steel'), ('m', 'enum', '77', NULL),
                    ('s', 'enum', 'U', 'Active'), ('s', 'enum', 'Z', 'Abandoned');""")
    table = read("pipes", tmp_path / "p.gpkg")
    assert values(table, "material") == ["steel", "77"]
    assert values(table, "status") == ["in_service", "abandoned"]
    assert (values(table, "pipe_id"), values(table, "length_m")) == (["007", "8"], [50, 120])


@pytest.mark.skipif(sys.platform == "win32", reason="It needs //folder to mean /folder.")
def test_a_geopackage_opens_on_a_network_share(tmp_path):
    path = tmp_path / "50% of #1?.gpkg"
    PIPES.to_file(tmp_path / "p.gpkg")
    (tmp_path / "p.gpkg").rename(path)
    # Windows resolves a mapped drive to \\server\share. Here the first two folders play those parts.
    on_share = SimpleNamespace(resolve=lambda: PureWindowsPath(f"/{path}"))
    assert not geopackage_domains(on_share, "p")


def test_a_geodatabase_describes_domains_and_subtypes():
    def domain(name, kind, code, meaning):
        return (
            f"<GPCodedValueDomain2><DomainName>{name}</DomainName><FieldType>esriFieldType{kind}</FieldType>"
            f"<CodedValues><CodedValue><Name>{meaning}</Name><Code>{code}</Code></CodedValue></CodedValues>"
            "</GPCodedValueDomain2>"
        )

    table = """<DEFeatureClassInfo><Name>wMain</Name><SubtypeFieldName>KIND</SubtypeFieldName>
        <GPFieldInfoExs><GPFieldInfoEx><Name>SIZE</Name><DomainName>Sizes</DomainName></GPFieldInfoEx>
        </GPFieldInfoExs><Subtypes><Subtype><SubtypeName>Service</SubtypeName><SubtypeCode>2</SubtypeCode>
        <FieldInfos><SubtypeFieldInfo><FieldName>MAT</FieldName><DomainName>Small</DomainName></SubtypeFieldInfo>
        </FieldInfos></Subtype></Subtypes></DEFeatureClassInfo>"""
    items = [domain("Sizes", "Double", "6.0", "6 in"), domain("Small", "String", "01", "Lead"), table]
    found = defined_domains(items, "wMain")
    assert found.names == {"size": {"6": "6 in"}, "kind": {"2": "Service"}}
    assert (found.subtype_field, found.by_subtype) == ("kind", {"2": {"mat": {"01": "Lead"}}})
