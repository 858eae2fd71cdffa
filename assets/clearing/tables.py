"""The tables that a clearing yields. Prices are $/MWh, and reserve prices $/MW per hour."""

from assets.base.tables.columns import DAY, DESIGN, INTERVAL, INTERVAL_KEY, MARKET, numbers
from assets.base.tables.schema import Column, Table

SCHEDULES = Table(
    "schedules",
    "What each resource and virtual bid is scheduled to do, and its cost.",
    (
        *INTERVAL,
        Column("source", "text", "The contingency that would take it out; blank if none", True),
        Column("resource", "text", "A unit, a store or a virtual bid"),
        Column("zone", "text", "Load zone"),
        *numbers(
            energy_mw="Negative for charging, exports and virtual load",
            regulation_mw="Regulation",
            spin10_mw="10-minute spinning reserve",
            nonsync10_mw="10-minute non-synchronized reserve",
            reserve30_mw="30-minute reserve",
        ),
        Column("bus", "text", "Blank for a virtual bid", True),
        Column("technology", "text", "As in the inputs, or the kind of virtual bid"),
        Column("online", "flag", "Committed"),
        Column("forecast_commitment", "flag", "Committed by the forecast pass alone"),
        Column("charge_mw", "number", "Storage only", True),
        Column("stored_mwh", "number", "Storage only, at the end of the interval", True),
        *numbers(
            energy_cost_usd="At its energy offer",
            no_load_cost_usd="Of being online",
            start_up_cost_usd="Of a start or a stop in this interval",
            reserves_cost_usd="At its reserve and regulation offers",
            co2_t="Tonnes emitted",
        ),
    ),
    key=(*INTERVAL_KEY, "resource"),
    may_be_empty=False,
)
BID_SCHEDULES = Table(
    "bid_schedules",
    "What cleared of each bid.",
    (*INTERVAL, Column("bid", "text", "Name"), *numbers(cleared_mw="Never negative")),
    key=(*INTERVAL_KEY, "bid"),
)
_PRICES = (
    *numbers(
        lbmp="Energy + losses - congestion",
        spin10="10-minute spinning reserve",
        nonsync10="10-minute non-synchronized reserve",
        reserve30="30-minute reserve",
        regulation="Regulation capacity",
        energy="The LBMP at the reference bus",
        losses="Marginal losses",
        congestion="With NYISO's sign: negative raises the price",
        forecast_reserve="The forecast reserve (30F) price",
    ),
    Column("separation", "number", "The part of congestion that arises between AC islands", True),
)
PRICE_NAMES = tuple(column.name for column in _PRICES)
ZONAL_PRICES = Table(
    "zonal_prices",
    "Bus prices weighted by load.",
    (*INTERVAL, Column("zone", "text", "Load zone"), *_PRICES),
    key=(*INTERVAL_KEY, "zone"),
    may_be_empty=False,
)
BUS_PRICES = Table(
    "bus_prices",
    "Nodal LBMP and reserve prices (LMORP).",
    (*INTERVAL, Column("bus", "text", "Name"), *_PRICES),
    key=(*INTERVAL_KEY, "bus"),
    may_be_empty=False,
)
REQUIREMENTS = Table(
    "requirements",
    "Reserves asked for and held. Under the nodal design, an area's requirement is the reserves, "
    "spread like its load, that would meet its worst criterion.",
    (
        *INTERVAL,
        Column("area", "text", "Reserve area"),
        Column("product", "text", "`10S`, `10T` or `30T`", choices=("10S", "10T", "30T")),
        *numbers(
            required_mw="With the effect of uncertainty and scarcity",
            scheduled_mw="Held in the area",
            shortage_mw="Missed at the shortage price",
            uncertainty_mw="The uncertainty requirement",
            scarcity_mw="The scarcity requirement",
        ),
        Column(
            "shadow_price",
            "number",
            "What it adds to the price of a MW spread like the area's load",
            True,
        ),
    ),
    key=(*INTERVAL_KEY, "area", "product"),
)
SHORTAGES = Table(
    "shortages",
    "Every soft limit that was missed, regulation included.",
    (
        *INTERVAL,
        Column("kind", "text", "Such as `reserve`, `facility`, `overload` or `load_shed`"),
        Column("name", "text", "The area, facility, element, bus or source"),
        Column("product", "text", "For reserves", True),
        *numbers(shortage_mw="By how much", cost_usd="At the demand curve"),
    ),
)
_SETTLED = numbers(settled_flow_mw="The flow that this market's settled injections cause")
FLOWS = Table(
    "flows",
    "Flows on interfaces and branches. A DC link has no settled flow: its rent shows in the "
    "`separation` of prices, or on the AC limits that it relieves.",
    (
        *INTERVAL,
        Column("element", "text", "A branch or an interface"),
        *numbers(flow_mw="Positive along its direction"),
        Column("min_mw", "number", "Blank for no limit", True),
        Column("max_mw", "number", "Blank for no limit", True),
        *numbers(shadow_price="Negative at the minimum"),
        *_SETTLED,
    ),
    key=(*INTERVAL_KEY, "element"),
)
RESERVE_CONSTRAINTS = Table(
    "reserve_constraints",
    "The locational reserve constraints that have a shadow price.",
    (
        *INTERVAL,
        Column("facility", "text", "Secured facility"),
        Column("product", "text", "The reserves that relieve it"),
        Column(
            "criterion",
            "text",
            "`T` for each transmission loss, `G` for each source, and the rating",
        ),
        Column("load", "text", "`bid` or `forecast`"),
        Column("contingency", "text", "What is lost"),
        *numbers(
            flow_mw="After the contingency",
            relief_mw="From reserves",
            limit_mw="After any derate",
            shadow_price="For each MW of flow",
        ),
        *_SETTLED,
    ),
)
CLEARINGS = Table(
    "clearings",
    "One row for each clearing: its costs and its proof.",
    (
        DAY,
        MARKET,
        DESIGN,
        *numbers(
            production_cost_usd="The sum of the next four",
            energy_cost_usd="Energy offers, imports and DC links included",
            no_load_cost_usd="No-load costs",
            start_up_cost_usd="Start-up and shut-down costs",
            reserves_cost_usd="Reserve and regulation offers",
            shortage_cost_usd="All shortages, at their prices",
            bid_cost_usd="Priced virtual supply, priced demand that was not served, and the change "
            "in responding positions from their posted volumes, each at its bid",
        ),
        Column("objective_usd", "number", "Of the bid-load pass; day-ahead only", True),
        Column("bound_usd", "number", "Its proven lower bound", True),
        Column("gap", "number", "Their difference over the objective", True),
        Column("gap_met", "flag", "False flags a day that missed the study's gap", True),
        Column("basis", "text", "Where the initial state or the real-time actuals came from"),
    ),
    key=("day", "market", "design"),
    may_be_empty=False,
)
VIOLATIONS = Table(
    "violations",
    "What the audit found. A day with any is not published.",
    (
        *INTERVAL,
        Column("check", "text", "The limit that is broken"),
        Column("subject", "text", "The resource, element or requirement"),
        Column("amount", "number", "By how much, in the limit's unit", True, unbounded=True),
    ),
)
OTHER_PASSES = Table(
    "other_passes",
    "For the audit: where the day-ahead bid pass and pricing run differ from the final schedule, "
    "and all of their shortages.",
    (
        *INTERVAL,
        Column("pass", "text", "`bid_pass` or `pricing_run`", choices=("bid_pass", "pricing_run")),
        Column("quantity", "text", "A column of the schedules, `link_mw`, or a kind of shortage"),
        Column("name", "text", "The resource, bid or link, or what was short"),
        Column("product", "text", "For a shortage of reserves", True),
        *numbers(value="In that pass; MW for a shortage"),
        Column("cost_usd", "number", "Of a shortage", True),
    ),
)
DAY_NOTICES = Table(
    "notices",
    "Warnings, substitutions and filled values.",
    (DAY, DESIGN, Column("notice", "text", "What was noticed or done")),
)
CLEARING_TABLES = (
    CLEARINGS,
    SCHEDULES,
    BID_SCHEDULES,
    ZONAL_PRICES,
    BUS_PRICES,
    REQUIREMENTS,
    SHORTAGES,
    FLOWS,
    RESERVE_CONSTRAINTS,
    DAY_NOTICES,
    OTHER_PASSES,
)
