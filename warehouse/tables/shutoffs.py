"""Who loses supply when a pipe is shut off."""

from dataclasses import replace

from warehouse.schema import Column, Table

SUBJECT = "consequence"

_CUSTOMERS = Column(
    "customers_cut_off",
    "number",
    "Customers cut off",
    "Those in the segment, and all behind it with no other feed.",
    required=True,
    minimum=0,
)
_DEMAND = Column(
    "demand_cut_off_l_s",
    "number",
    "Demand cut off",
    "Their average demand.",
    unit="L/s",
    required=True,
    minimum=0,
)
_CRITICAL = Column(
    "critical_customers_cut_off",
    "integer",
    "Critical customers cut off",
    "Hospitals, schools and the like among them.",
    required=True,
    minimum=0,
)
_CRITICAL_NAMED = Column(
    "critical_customers_named", "text", "Among them", "The critical customers in words, such as 'a school'."
)
_VALVES = Column(
    "valves_to_close",
    "integer",
    "Valves to close",
    "The open valves around the segment; empty where valves are not known.",
    minimum=0,
)
_SEGMENT = Column("segment_id", "integer", "Segment", "Its number in this snapshot.", required=True)
_XY = (
    Column("x_m", "number", "Easting", "In the network's metric_crs.", unit="m"),
    Column("y_m", "number", "Northing", "In the network's metric_crs.", unit="m"),
)

TABLES = (
    Table(
        "pipe_consequence",
        "One row per pipe in service: who loses supply while it is shut off for a repair.",
        (
            Column("pipe_id", "text", "Pipe", "The owner's id.", required=True),
            Column(
                "segment_id",
                "integer",
                "Segment",
                "The number, in this snapshot, of the isolation segment that holds most of its length.",
            ),
            _VALVES,
            _CUSTOMERS,
            _DEMAND,
            _CRITICAL,
            _CRITICAL_NAMED,
            Column(
                "customers_estimated",
                "flag",
                "Customers estimated",
                "Whether they come from lengths, diameters or demands, and not from a count.",
                required=True,
            ),
            Column(
                "basis",
                "text",
                "Basis",
                "What the figures rest on, best first. inventory: the inventory's own column of customers.",
                required=True,
                values=("valves_and_customers", "inventory", "valves", "geometry", "diameter_and_road"),
            ),
            Column(
                "estimate_weight",
                "number",
                "Weight",
                "How far customers_cut_off counts in prices: 1 if traced or stated, 0 for an unproven guess.",
                minimum=0,
                maximum=1,
            ),
            Column(
                "customers_priced",
                "number",
                "Customers priced",
                "customers_cut_off, with its guessed part drawn to that of the usual main by 1 - the weight.",
                minimum=0,
            ),
        ),
        key=("pipe_id",),
        per_network=True,
    ),
    Table(
        "_shutoff_segments",
        "One row per isolation segment that holds a main.",
        (
            _SEGMENT,
            Column(
                "last_dry_segment_id",
                "integer",
                "Last dry segment",
                "The segments from its own number to this one fall dry with it.",
                required=True,
            ),
            Column("pipe_id", "text", "Pipe", "Its longest pipe.", required=True),
            Column("length_m", "number", "Length", "Of the mains between its valves.", unit="m", minimum=0),
            Column("dry_length_m", "number", "Mains without water", "With those behind it.", unit="m"),
            Column("own_customers", "number", "In the segment", "Customers between its valves.", minimum=0),
            Column("is_island", "flag", "Island", "Whether no main joins it to a supply."),
            _VALVES,
            _CUSTOMERS,
            _DEMAND,
            _CRITICAL,
            _CRITICAL_NAMED,
        ),
        key=("segment_id",),
        per_network=True,
    ),
    Table(
        "_shutoff_pieces",
        "One row per stretch of a main between its ends and valves.",
        (
            _SEGMENT,
            Column("pipe_id", "text", "Pipe", "The owner's id.", required=True),
            Column("length_m", "number", "Length", "Of the stretch.", unit="m", minimum=0),
            Column("line", "geometry", "Line", "The whole line, as WKB in the network's metric_crs."),
            Column("start_share", "number", "From", "The share of the line before the stretch."),
            Column("end_share", "number", "To", "The share of the line up to the stretch's end."),
        ),
        per_network=True,
    ),
    Table(
        "_shutoff_valves",
        "One row per valve on a main, with who is cut off when the segments on both its sides are.",
        (
            Column("valve_id", "text", "Valve", "The owner's id.", required=True),
            Column(
                "valve_state",
                "text",
                "State",
                "on_lead: open, on the lead of a hydrant or drain. assumed: on an outlet of a supply.",
                values=("open", "closed", "broken", "on_lead", "assumed"),
            ),
            _SEGMENT,
            Column("other_segment_id", "integer", "Other segment", "That on its other side."),
            replace(_CUSTOMERS, required=False),
            replace(_CRITICAL, required=False),
            _CRITICAL_NAMED,
            *_XY,
        ),
        per_network=True,
    ),
    Table(
        "_shutoff_customers",
        "One row per customer, or group of them, that found its main.",
        (
            Column("name", "text", "Customer", "The owner's id, or the model's node."),
            _SEGMENT,
            Column("customers", "number", "Customers", "Those that the row stands for.", minimum=0),
            Column("critical", "text", "Critical", "What kind of critical customer it is."),
            *_XY,
        ),
        per_network=True,
    ),
)
