"""Each strand's case for renewal, and what programs are chosen from."""

from warehouse.schema import Column, Table
from warehouse.tables.economics import (
    COSTS,
    DIAMETER,
    INSTALL_YEAR,
    LENGTH,
    MATERIAL,
    NET_BENEFITS,
    PAST_FAILURES,
    PER_YEAR,
    PIPE_ID,
    RATE,
    SHARED_FAILURES,
    STRAND_ID,
    STREET,
    WORKS,
    ZONE,
    amount_column,
)

SUBJECT = "economics"

TABLES = (
    Table(
        "renewal_strands",
        "One row per strand of mains in service, which is renewed whole or not at all, with its own case.",
        (
            STRAND_ID,
            MATERIAL,
            DIAMETER,
            INSTALL_YEAR,
            STREET,
            ZONE,
            LENGTH,
            PAST_FAILURES,
            Column(
                "failures_per_100km_year",
                "number",
                "Failure rate",
                "In the year in which programs start.",
                unit=RATE,
            ),
            Column(
                "break_even_per_100km_year",
                "number",
                "Break-even rate",
                "The steady failure rate above which renewal in the first year pays, set-up cost apart.",
                unit=RATE,
            ),
            Column(
                "economic_year",
                "integer",
                "Economic year",
                "The year in which renewal pays best. Empty: it pays in no year up to the horizon. The net "
                "benefits are those of this year, or else of the first.",
            ),
            *NET_BENEFITS,
            amount_column(
                "keep_repairing_direct", "Repairing on, direct", "Present value up to the horizon."
            ),
            amount_column(
                "keep_repairing_social", "Repairing on, social", "Present value up to the horizon."
            ),
            Column(
                "threshold_per_100km_year",
                "number",
                "Threshold rate",
                "Park's threshold, for a new pipe that lasts for ever. Empty without a positive real "
                "interest.",
                unit=RATE,
            ),
            Column(
                "shamir_howard_year",
                "integer",
                "Shamir-Howard year",
                "The break-even year of an exponential trend through the forecast. Empty: not in 200 years.",
            ),
            *COSTS,
            amount_column(
                "leakage_cost_per_year", "Leakage", "Its share of the zone's avoidable losses.", PER_YEAR
            ),
            amount_column("tremor_repairs_per_year", "Tremor repairs", "Expected from tremors.", "1/year"),
            Column(
                "tremor_repairs_avoided_per_year",
                "number",
                "Tremor repairs avoided",
                "By renewal.",
                unit="1/year",
            ),
            Column("corridor", "integer", "Corridor", "A line of neighbouring blocks.", required=True),
            Column("position", "integer", "Position", "Its block's place in that line.", required=True),
        ),
        key=("strand_id",),
        per_network=True,
    ),
    Table(
        "renewal_pipes",
        "One row per main in service: its part in its strand.",
        (
            PIPE_ID,
            STRAND_ID,
            LENGTH,
            PAST_FAILURES,
            amount_column(
                "failure_share", "Share of failures", "Of the strand's expected failures.", "share"
            ),
            amount_column("cost_share", "Share of cost", "Of the strand's renewal cost.", "share"),
        ),
        key=("pipe_id",),
        per_network=True,
    ),
    Table(
        "renewal_paths",
        "One row per strand of `renewal_strands`: its expected failures in each of 50 years.",
        (
            STRAND_ID,
            Column("first_year", "integer", "First year", "The first forecast year.", required=True),
            *(
                Column(
                    f"failures_y{year:02d}", "float32", f"Year {year}", f"Expected failures in year {year}."
                )
                for year in range(1, 51)
            ),
        ),
        key=("strand_id",),
        per_network=True,
    ),
    Table(
        "renewal_rates",
        "One row per age: how a renewed pipe is taken to fail.",
        (
            Column("material", "text", "Material", "What renewals are made of.", required=True),
            Column("age_years", "integer", "Age", "Years since renewal.", unit="years", required=True),
            amount_column("failures_per_km_year", "Failure rate", "Expected failures.", "1/(km·year)"),
        ),
        key=("age_years",),
        per_network=True,
    ),
    Table(
        "renewal_windows",
        "One row per strand and road works above it.",
        (
            STRAND_ID,
            *WORKS,
            Column(
                "saving_share",
                "number",
                "Saved",
                "Of a replacement's price, by sharing the site.",
                unit="share",
            ),
        ),
        per_network=True,
    ),
    Table(
        "_renewal_sites",
        "One row per strand: what a project's name and reason are made from.",
        (
            STRAND_ID,
            Column(
                "block_street", "text", "Street", "Of its block: the road's, the inventory's or the log's."
            ),
            Column("from_street", "text", "From", "What its block meets at one end."),
            Column("to_street", "text", "To", "What its block meets at the other."),
            *(
                Column(f"{end}_{axis}_m", "number", "End", "The place of that end.", unit="m")
                for end in ("from", "to")
                for axis in "xy"
            ),
            Column("place", "text", "Place", "Where it lies, for want of a street."),
            Column("span_m", "number", "Span", "The length of street that its block takes.", unit="m"),
            Column("customers_cut_off", "number", "Customers cut off", "By its worst break."),
            Column("customers_estimated", "flag", "Estimated", "Whether they were not counted."),
            Column("critical_customers_named", "text", "Critical customers", "Those among them, in words."),
            SHARED_FAILURES,
        ),
        key=("strand_id",),
        per_network=True,
    ),
    Table(
        "herz_curves",
        "One row per material: its Herz survival curve, S(t) = (a + 1) / (a + exp(b (t - c))).",
        (
            Column("material", "text", "Material", "The material.", required=True),
            Column("a", "number", "a", "The ageing factor.", required=True),
            Column(
                "b_per_year", "number", "b", "The hazard of very old pipes.", unit="1/year", required=True
            ),
            Column(
                "c_years", "number", "c", "The age up to which nothing fails.", unit="years", required=True
            ),
            Column(
                "median_life_years", "number", "Median life", "Half the length lasts this long.", unit="years"
            ),
            Column("failures", "integer", "Failures", "The material's own failures in the kept log."),
            Column("fitted_on", "text", "Fitted on", "Itself, or the pool that it takes its curve from."),
            Column("is_renewal_material", "flag", "Used for renewal", "Whether renewals are made of it."),
        ),
        key=("material",),
        per_network=True,
    ),
)
