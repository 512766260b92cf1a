"""The inventory, the log, the roads, and the account of their quality."""

from warehouse.schema import Column, Table
from warehouse.tables.common import GEOMETRY, LATITUDE, LONGITUDE, SOURCE

PIPE_ID = Column("pipe_id", "text", "Pipe", "The owner's id; a repeated one gets #2, #3.", required=True)
STRAND_ID = Column("strand_id", "text", "Strand", "The strand's number in this snapshot.", required=True)
MATERIAL = Column(
    "material",
    "text",
    "Material",
    "A standard name, or the owner's word if it is in no vocabulary.",
    required=True,
)
DIAMETER = Column("diameter_mm", "number", "Diameter", "The nominal diameter.", unit="mm", minimum=0)
INSTALL_YEAR = Column("install_year", "integer", "Year laid", "The year of laying, or of the last renewal.")
LENGTH = Column("length_m", "number", "Length", "The length.", unit="m", required=True, minimum=0)
STREET = Column("street", "text", "Street", "The street's name, without a house number.")
ROAD_ID = Column("road_id", "text", "Road segment", "The id of the road segment.")
ZONE = Column("zone", "text", "Zone", "The supply or pressure zone.")

_YEAR_FILLED = Column(
    "install_year_filled", "flag", "Year estimated", "Whether the year comes from like pipes.", required=True
)
_IN_SERVICE = Column("in_service", "flag", "In service", "Whether it carries water.", required=True)
_REMOVED = Column("removed_date", "date", "Removed", "When it was taken out of service, if that is known.")
_RELINED = Column("relined_year", "integer", "Year relined", "When it was relined after laying.")
_IS_SERVICE = Column(
    "is_service_pipe", "flag", "Service pipe", "Whether it is a customer's connection.", required=True
)
_SOIL = Column("soil", "text", "Soil", "The owner's word for the soil.")
_SURFACE = Column("surface", "text", "Surface", "The owner's word for the surface.")
_XY = (
    Column("x_m", "number", "Easting", "The midpoint in the network's metric_crs.", unit="m"),
    Column("y_m", "number", "Northing", "The midpoint in the network's metric_crs.", unit="m"),
)
_ORIGIN = (
    SOURCE,
    Column("file", "text", "File", "The file that holds the row."),
    Column("sheet", "text", "Sheet", "The sheet or layer that holds the row."),
    Column("row_number", "integer", "Row", "The row as a spreadsheet counts it.", required=True),
)
_FIELD = Column("field", "text", "Field", "Mainspan's name for the column.")
_HEADER = Column("header", "text", "Column in the file", "The header as the owner wrote it.", required=True)

_PIPES = Table(
    "pipes",
    "One row per pipe of the inventory, in service or not.",
    (
        PIPE_ID,
        MATERIAL,
        Column("material_raw", "text", "Material as written", "The owner's word for the material."),
        DIAMETER,
        INSTALL_YEAR,
        _YEAR_FILLED,
        Column(
            "install_year_method",
            "text",
            "Year from",
            "Where the year comes from: the record, or like pipes ever further away.",
            values=("recorded", "same_road", "nearby", "same_street", "same_material"),
        ),
        Column("install_date", "date", "Date laid", "Empty where only the year is known."),
        LENGTH,
        Column(
            "length_filled",
            "flag",
            "Length estimated",
            "Whether the median length stands in for a missing one.",
        ),
        _IN_SERVICE,
        Column(
            "status",
            "text",
            "Status",
            "The owner's status in standard words.",
            values=("in_service", "relined", "abandoned", "removed", "planned", "fictitious"),
        ),
        _REMOVED,
        _RELINED,
        _IS_SERVICE,
        STREET,
        Column(
            "street_in_log",
            "text",
            "Street in the log",
            "For a pipe with no street, the log's. It betrays a failure: never a covariate.",
        ),
        ROAD_ID,
        Column(
            "road_method", "text", "Road found by", "How it was joined to `roads`.", values=("id", "place")
        ),
        Column("from_node", "text", "From node", "The owner's id of the node at its start."),
        Column("to_node", "text", "To node", "The owner's id of the node at its end."),
        ZONE,
        _SOIL,
        Column("pressure_bar", "number", "Pressure", "The operating pressure.", unit="bar", minimum=0),
        _SURFACE,
        Column("customers", "number", "Customers", "Those who lose supply when it fails.", minimum=0),
        Column(
            "critical_customers",
            "number",
            "Critical customers",
            "Hospitals and the like among them.",
            minimum=0,
        ),
        *_XY,
        LONGITUDE,
        LATITUDE,
        GEOMETRY,
        Column(
            "place_method",
            "text",
            "Placed by",
            "own: the inventory's. road: its whole road segment. damages: longitude and latitude alone, from "
            "the log; that betrays a failure, so it is for maps and never a covariate.",
            values=("own", "road", "damages"),
        ),
        Column(
            "source_pipe_id", "text", "Id as written", "The id in the file, which may be empty or repeated."
        ),
        *_ORIGIN,
    ),
    key=("pipe_id",),
    per_network=True,
    owner_columns=True,
)

_DAMAGES = Table(
    "damages",
    "One row per report in the damage log, whether or not it shows ageing.",
    (
        Column("damage_id", "text", "Damage", "The owner's id, or else the row.", required=True),
        Column("pipe_id", "text", "Pipe", "Empty where no pipe was found, or only its street."),
        Column("strand_id", "text", "Strand", "The strand that it lies on."),
        Column("damage_date", "date", "Date", "When it happened or was found.", required=True),
        Column(
            "date_precision",
            "text",
            "Date known to",
            "A bare month is put on its 15th, a bare year on 1 July.",
            values=("day", "month", "year"),
        ),
        Column("cause", "text", "Cause", "A standard name, or the owner's word if it is in no vocabulary."),
        Column("cause_raw", "text", "Cause as written", "The owner's word for the cause."),
        Column(
            "calibrates_ageing",
            "flag",
            "Shows ageing",
            "Whether the failure models may use it.",
            required=True,
        ),
        Column(
            "exclusion_reason",
            "text",
            "Left out because",
            "The first reason why it does not calibrate ageing.",
            values=(
                "cancelled",
                "after_log_end",
                "duplicate",
                "service_pipe",
                "fitting",
                "third_party",
                "no_known_pipe",
                "before_pipe_laid",
                "after_pipe_removed",
                "pipe_not_in_service",
                "near_excavation",
            ),
        ),
        Column("near_excavation", "flag", "Suspect", "Whether another utility dug in its street that year."),
        Column(
            "link_method",
            "text",
            "Linked by",
            "How its pipe was found.",
            values=("id", "distance", "road", "street"),
        ),
        Column(
            "link_distance_m",
            "number",
            "Distance to pipe",
            "Where both have a place of their own.",
            unit="m",
            minimum=0,
        ),
        Column(
            "link_candidates",
            "integer",
            "Pipes that fit",
            "For a link by road or street, the pipes that fit equally well.",
        ),
        Column(
            "likely_pipes",
            "text",
            "Likely pipes",
            "If it is known only by road or street: a JSON list of the pipes that share it in the models.",
        ),
        Column(
            "unlisted_m",
            "number",
            "Unlisted mains",
            "For a link by road or street: the length that lay there on the day, and is not listed.",
            unit="m",
            minimum=0,
        ),
        Column(
            "is_untraceable",
            "flag",
            "Untraceable",
            "Whether the log gives no id or place by which its pipe could be looked for.",
        ),
        Column("reported_pipe_id", "text", "Pipe as written", "The pipe that the log names."),
        Column("material", "text", "Material", "As the log has it, or else its pipe's."),
        DIAMETER,
        STREET,
        ROAD_ID,
        ZONE,
        *_XY,
        LONGITUDE,
        LATITUDE,
        *_ORIGIN,
    ),
    key=("damage_id",),
    per_network=True,
    owner_columns=True,
)

_STRANDS = Table(
    "strands",
    "One row per strand: touching pipes of one material, diameter, year and street, up to a greatest length.",
    (
        STRAND_ID,
        MATERIAL,
        DIAMETER,
        INSTALL_YEAR,
        _YEAR_FILLED,
        LENGTH,
        Column("pipe_count", "integer", "Pipes", "The pipes that it is made of.", minimum=1),
        STREET,
        ROAD_ID,
        ZONE,
        _SOIL,
        _IN_SERVICE,
        _REMOVED,
        _RELINED,
        _IS_SERVICE,
        *_XY,
    ),
    key=("strand_id",),
    per_network=True,
)

_ROADS = Table(
    "roads",
    "One row per road segment.",
    (
        Column("road_id", "text", "Road segment", "The owner's id, or else the row.", required=True),
        Column("name", "text", "Street", "The street's name."),
        Column(
            "vehicles_per_day",
            "number",
            "Traffic",
            "Both directions, on an average day.",
            unit="1/day",
            minimum=0,
        ),
        Column("lanes", "integer", "Lanes", "Lanes in both directions.", minimum=1),
        Column("speed_km_h", "number", "Speed limit", "The speed limit.", unit="km/h", minimum=0),
        Column("bus_route", "flag", "Bus route", "Whether buses use it."),
        Column(
            "heavy_share",
            "number",
            "Share of lorries",
            "Of all vehicles.",
            unit="share",
            minimum=0,
            maximum=1,
        ),
        Column(
            "road_class",
            "text",
            "Road class",
            "Motorway, trunk, arterial, collector, local, or the owner's word.",
        ),
        _SURFACE,
        Column(
            "jam_hours_per_day",
            "number",
            "Queue hours",
            "Time with a standing queue.",
            unit="h/day",
            minimum=0,
            maximum=24,
        ),
        LONGITUDE,
        LATITUDE,
        GEOMETRY,
        *_ORIGIN,
    ),
    key=("road_id",),
    owner_columns=True,
)

TABLES = (
    _PIPES,
    _DAMAGES,
    _STRANDS,
    Table(
        "strand_pipes",
        "One row per pipe and strand. A pipe lies whole in one strand, or is the only pipe of several.",
        (STRAND_ID, PIPE_ID, LENGTH),
        per_network=True,
    ),
    Table(
        "_pipe_lines",
        "One row per pipe that is drawn on a grid whose system is not known.",
        (PIPE_ID, Column("line", "geometry", "Line", "As WKB, in the system of x_m and y_m.", required=True)),
        per_network=True,
    ),
    _ROADS,
    Table(
        "networks",
        "One row per network of water mains.",
        (
            Column(
                "as_of_date",
                "date",
                "As of",
                "The date asked for, else the log's end, else the day of the refresh.",
                required=True,
            ),
            Column(
                "first_forecast_year",
                "integer",
                "First forecast year",
                "The first full year after it.",
                required=True,
            ),
            Column(
                "metric_crs",
                "text",
                "Coordinate system",
                "The system of x_m and y_m; empty for an unknown grid.",
            ),
            Column("has_inventory", "flag", "Inventory", "Whether it has pipes.", required=True),
            Column("has_log", "flag", "Damage log", "Whether it has damages.", required=True),
            Column("first_damage_date", "date", "First damage", "The date of the earliest damage."),
            Column(
                "last_damage_date",
                "date",
                "End of the log",
                "The last day that the log covers, strays aside.",
            ),
        ),
        per_network=True,
    ),
    Table(
        "data_repairs",
        "One row per repair of the records, the most helpful first.",
        (
            Column("rank", "integer", "Rank", "1 would help most.", required=True),
            Column("repair", "text", "Repair", "What to do.", required=True),
            Column("benefit", "text", "Why", "What it would change.", required=True),
            Column("rows", "integer", "Rows", "The rows concerned."),
            Column(
                "share",
                "number",
                "Share",
                "The part of the evidence concerned.",
                unit="share",
                minimum=0,
                maximum=1,
            ),
            Column(
                "share_of",
                "text",
                "Share of",
                "The mains' length, or the damages that could show ageing.",
                values=("length", "damages"),
            ),
            Column(
                "priority",
                "number",
                "Priority",
                "The share times a weight for the harm done.",
                minimum=0,
                maximum=1,
            ),
        ),
        key=("rank",),
        per_network=True,
    ),
    Table(
        "record_issues",
        "One row per doubt, gap or assumption in a row that was kept.",
        (
            *_ORIGIN,
            Column("record_id", "text", "Id", "The id of the pipe, damage or road."),
            Column("issue", "text", "Issue", "The kind of issue.", required=True),
            _FIELD,
            Column("value", "text", "Value", "The value concerned."),
            Column(
                "detail",
                "text",
                "What was found",
                "What is amiss, and what was done about it.",
                required=True,
            ),
        ),
        collected=True,
    ),
    Table(
        "source_words",
        "One row per word that the records use for a material, status, role or cause.",
        (
            SOURCE,
            _FIELD,
            Column("word", "text", "Word in the file", "As the owner wrote it.", required=True),
            Column(
                "meaning",
                "text",
                "Taken as",
                "The standard name, or the word itself if it is in no vocabulary.",
            ),
            Column("rows", "integer", "Rows", "The rows that use it.", required=True),
        ),
        collected=True,
    ),
    Table(
        "source_columns",
        "One row per column of the records that was recognised.",
        (SOURCE, _FIELD, _HEADER),
        collected=True,
    ),
    Table(
        "owner_columns",
        "One row per further column of the records, kept as it is.",
        (
            SOURCE,
            Column(
                "column_name",
                "text",
                "Column",
                "Its name in the table: owner_ and the header.",
                required=True,
            ),
            _HEADER,
        ),
        collected=True,
    ),
)
