"""Prices, water loss, road works and the risk of streets. Programs are in `programs`."""

from warehouse.schema import MONEY, NETWORK, Column, Table

PER_YEAR = f"{MONEY}/year"
RATE = "per 100 km and year"


def amount_column(name: str, label: str, meaning: str, unit: str = MONEY) -> Column:
    return Column(name, "number", label, meaning, unit=unit, required=True, minimum=0)


def _volume(name: str, label: str, meaning: str) -> Column:
    return Column(name, "number", label, meaning, unit="m³")


PIPE_ID = Column("pipe_id", "text", "Pipe", "The owner's id of the pipe.", required=True)
STRAND_ID = Column(
    "strand_id", "text", "Strand", "The strand; for a pipe cut into several, its first.", required=True
)
LENGTH = Column("length_m", "number", "Length", "The length.", unit="m", required=True, minimum=0)
MATERIAL = Column("material", "text", "Material", "The material of the pipe, or of the longest part.")
DIAMETER = Column("diameter_mm", "number", "Diameter", "The nominal diameter.", unit="mm")
INSTALL_YEAR = Column("install_year", "integer", "Laid", "The year of laying, as recorded or estimated.")
STREET = Column("street", "text", "Street", "The street.")
ZONE = Column("zone", "text", "Zone", "The supply or pressure zone.")
PAST_FAILURES = Column("past_failures", "integer", "Past failures", "Ageing failures in the log.", minimum=0)
SHARED_FAILURES = Column(
    "shared_failures",
    "number",
    "Share of street's failures",
    "Its likely part of the failures that the log knows only by street.",
    minimum=0,
)
NET_BENEFITS = (
    Column(
        "net_benefit",
        "number",
        "Net benefit",
        "Present value of repairing on, less that of renewing. Holds the social part where that is counted.",
        unit=MONEY,
        required=True,
    ),
    Column(
        "net_benefit_direct",
        "number",
        "Net benefit to the owner",
        "The part in the owner's books.",
        unit=MONEY,
    ),
    Column("net_benefit_social", "number", "Net benefit to the public", "Traffic and outages.", unit=MONEY),
)
COSTS = (
    amount_column(
        "repair_cost_direct", "Repair, direct", "What one repair and its lost water cost the owner."
    ),
    amount_column(
        "repair_cost_social",
        "Repair, social",
        "What one failure costs road users, customers and those who are flooded.",
    ),
    amount_column(
        "renewal_cost_direct", "Renewal, direct", "What renewal costs the owner, set-up cost apart."
    ),
    amount_column("renewal_cost_social", "Renewal, social", "What renewal costs road users and customers."),
    amount_column(
        "resurfacing_cost", "Resurfacing", "The part of the direct renewal cost that a shared site saves."
    ),
)
WORKS = (
    Column("works_id", "text", "Road works", "The works' id, or their row in the file.", required=True),
    Column("first_year", "integer", "From", "The first year of the works.", required=True),
    Column("last_year", "integer", "To", "The last year of the works.", required=True),
    Column(
        "shut_until_year", "integer", "Shut until", "The last year without digging after them.", required=True
    ),
)

_SITE = (
    Column("rebuilt", "flag", "Road rebuilt", "Whether the road is rebuilt.", required=True),
    Column("cover_m", "number", "Cover", "The least cover during the works.", unit="m"),
)
_SHARING = (
    Column(
        "utility",
        "text",
        "Trench shared with",
        "The utility that digs. Empty: works on the road alone.",
        values=("sewer", "gas", "heating", "power", "telecom"),
    ),
    Column(
        "saving_share",
        "number",
        "Saving",
        "The share of the pipe's direct renewal cost that joining the works saves, resurfacing included.",
        unit="share",
        minimum=0,
        maximum=1,
    ),
)

TABLES = (
    Table(
        "price_table",
        "One row per diameter and surface of the price table in use.",
        (
            Column(
                "diameter_mm",
                "number",
                "Up to diameter",
                "The largest diameter priced.",
                unit="mm",
                required=True,
            ),
            Column("surface", "text", "Surface", "The surface priced.", required=True),
            amount_column("repair_cost", "Repair", "One repair."),
            amount_column("renewal_cost_per_m", "Renewal", "A metre, resurfacing included.", f"{MONEY}/m"),
            amount_column(
                "resurfacing_cost_per_m", "Of which resurfacing", "What a shared site saves.", f"{MONEY}/m"
            ),
            Column(
                "is_built_in",
                "flag",
                "Placeholder",
                "Whether a price of the row is Mainspan's: neither the owner's nor scaled from the owner's.",
            ),
            Column(
                "priced_network",
                "text",
                "For network",
                "The network of the owner's table; that of main serves all that have none. Empty: the "
                "built-in table.",
            ),
            Column(
                "placeholder",
                "text",
                "Which price",
                "Which of the row's prices is Mainspan's.",
                values=("repair", "renewal", "both"),
            ),
        ),
    ),
    Table(
        "pipe_prices",
        "One row per pipe in service: what one repair and its renewal cost.",
        (
            PIPE_ID,
            *COSTS,
            amount_column(
                "repair_water_cost", "Lost water", "The part of the direct repair cost that is water."
            ),
            amount_column(
                "repair_traffic_cost", "Repair, traffic", "The road users' part of the social repair cost."
            ),
            amount_column(
                "renewal_traffic_cost", "Renewal, traffic", "Their part of the social renewal cost."
            ),
            Column(
                "price_diameter_mm", "number", "Priced diameter", "Its row in the price table.", unit="mm"
            ),
            Column("surface", "text", "Priced surface", "The surface that it is priced under."),
            Column(
                "vehicles_per_day", "number", "Traffic", "The traffic that it is priced with.", unit="1/day"
            ),
            Column("traffic_assumed", "flag", "Traffic assumed", "Whether its road has no count."),
            amount_column(
                "repair_outage_cost", "Repair, outage", "The customers' part of the social repair cost."
            ),
            amount_column("repair_flood_cost", "Repair, flooding", "The part of it that is damage by water."),
        ),
        key=("pipe_id",),
        per_network=True,
    ),
    Table(
        "zone_water_loss",
        "One row per metering zone and year: its water balance and infrastructure leakage index.",
        (
            Column("zone", "text", "Zone", "The metering zone.", required=True),
            Column("year", "integer", "Year", "The year.", required=True),
            _volume("input_m3", "Input", "The water that entered the zone."),
            _volume("consumption_m3", "Consumption", "The authorised consumption."),
            _volume("losses_m3", "Losses", "Input less consumption."),
            _volume("apparent_losses_m3", "Apparent losses", "Meter error and theft, given or assumed."),
            _volume(
                "real_losses_m3", "Real losses", "Losses less apparent losses: leakage. Empty if negative."
            ),
            _volume(
                "unavoidable_losses_m3", "Unavoidable losses", "The leakage of a network in the best state."
            ),
            Column("connections", "number", "Connections", "Service connections."),
            Column("mains_km", "number", "Mains", "The length of mains.", unit="km"),
            Column("service_pipes_km", "number", "Service pipes", "Their length, where given.", unit="km"),
            Column("pressure_head_m", "number", "Pressure head", "The mean pressure.", unit="m"),
            Column(
                "real_losses_l_per_connection_day",
                "number",
                "Leakage per connection",
                "Real losses.",
                unit="l/day",
            ),
            Column("ili", "number", "ILI", "Real losses divided by unavoidable losses.", minimum=0),
            Column("band", "text", "Band", "From A (good) to D (very poor).", values=("A", "B", "C", "D")),
            Column("rank", "integer", "Rank", "1 is the zone with the year's highest ILI."),
            Column("ili_change", "number", "ILI change", "Since the zone's balance before."),
            Column("caveat", "text", "Caveat", "Why the ILI is missing or must be read with care."),
            NETWORK,
        ),
        key=("network", "zone", "year"),
    ),
    Table(
        "pipe_road_works",
        "One row per main and planned road works above it. Brittle mains carry the construction load check.",
        (
            PIPE_ID,
            *WORKS,
            STREET,
            MATERIAL,
            *_SITE,
            Column("crown_stress_kpa", "number", "Crown stress", "From the heaviest machine.", unit="kPa"),
            Column("allowable_stress_kpa", "number", "Allowable stress", "The owner's limit.", unit="kPa"),
            Column(
                "load_check",
                "text",
                "Load check",
                "Empty unless the pipe is brittle and its road is rebuilt.",
                values=("overloaded", "holds", "brittle, no limit set"),
            ),
            *_SHARING,
        ),
        per_network=True,
    ),
    Table(
        "_placed_works",
        "One row per main and road works above it, in all networks, as the owner's file has them.",
        (PIPE_ID, *WORKS, *_SITE, *_SHARING, NETWORK),
    ),
    Table(
        "street_risk",
        "One row per named street: what ageing is expected to do to its mains in the first forecast year.",
        (
            Column(
                "street",
                "text",
                "Street",
                "Its name in the inventory or the roads, or else in the damage log.",
                required=True,
            ),
            amount_column("length_m", "Mains", "The length of its mains in service.", "m"),
            amount_column("expected_failures", "Expected failures", "The sum over those mains.", "1/year"),
            amount_column(
                "expected_annual_loss",
                "Expected yearly loss",
                "Their failures times what each costs, direct and social.",
                PER_YEAR,
            ),
            PAST_FAILURES,
        ),
        key=("street",),
        per_network=True,
    ),
)
