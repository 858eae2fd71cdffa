"""The tables that hold designs against each other, against the criteria and against history."""

from assets.base.tables.columns import DAY, DESIGN, INTERVAL, INTERVAL_KEY, MARKET, numbers
from assets.base.tables.schema import Column, Table

COMPARISON = Table(
    "comparison",
    "Each design against the baseline. Day-ahead, the saving and its interval refer to the "
    "objective of the bid-load pass. In real time the saving is in production plus shortage cost, "
    "and has no proof.",
    (
        DAY,
        MARKET,
        DESIGN,
        *numbers(
            production_cost_usd="Final: energy, no-load, start-up, reserve offers and imports",
            shortage_cost_usd="Final",
            saving_usd="Baseline objective - design objective",
        ),
        Column("saving_low_usd", "number", "Baseline bound - design objective", True),
        Column("saving_high_usd", "number", "Baseline objective - design bound", True),
        Column("gap", "number", "The design's proven gap", True),
        Column("violations", "integer", "Found by the audit"),
        *numbers(production_saving_usd="Baseline - design, in final production cost"),
        Column("gap_met", "flag", "False flags a day that missed the study's gap", True),
        Column("verdict", "text", "`saves`, `costs`, `undecided`, `unproven` or `baseline`"),
        Column(
            "final_saving_usd",
            "number",
            "The production saving, plus the saving in bids: the energy that virtual supply "
            "stands for, and priced demand that is not served",
            True,
        ),
        Column(
            "final_verdict",
            "text",
            "The verdict, or `mixed` where the final saving does not have the sign that is proven",
            True,
        ),
    ),
    key=("day", "market", "design"),
    may_be_empty=False,
)
SECURITY = Table(
    "security",
    "Where a design's reserves could not have restored flows after a contingency. Every design is "
    "held to the nodal criteria, at bid load. Intervals with no shortfall have no row.",
    (
        *INTERVAL,
        Column("facility", "text", "A secured facility, or the system area for its largest source"),
        *numbers(
            duration_h="Of the interval",
            shortfall_mw="Flow left above the limit, or supply not replaced",
        ),
        Column("criterion", "text", "The worst one"),
        Column(
            "deliverable_shortfall_mw",
            "number",
            "The same, counting all that could be delivered in time, scheduled or not",
            True,
        ),
        Column("deliverable_criterion", "text", "The worst one then; blank if all are met", True),
    ),
    key=(*INTERVAL_KEY, "facility"),
)
BACKCAST = Table(
    "backcast",
    "The baseline's result beside what was posted, by hour.",
    (
        INTERVAL[0],
        Column(
            "quantity",
            "text",
            "`lbmp`, a reserve price, `generation_mw` or `flow_mw`; those of real time begin `real_time_`",
        ),
        Column("location", "text", "A zone, a kind of fuel or an interface"),
        *numbers(modelled="The rerun", posted="History"),
    ),
    key=("interval_start", "quantity", "location"),
)
_SCENARIO = Column("scenario", "text", "`base`, or the name of a file in `scenarios/`")
STATUS = Table(
    "status",
    "What is left to do, for every scenario.",
    (
        DAY,
        _SCENARIO,
        DESIGN,
        Column("state", "text", "`current`, `outdated`, `failed` or `missing`"),
        Column("reason", "text", "What changed, or the error"),
    ),
)
SCENARIOS = Table(
    "scenarios",
    "Every scenario that has results, side by side: each design against the baseline, day-ahead.",
    (
        _SCENARIO,
        DESIGN,
        Column("days", "integer", "On which both ran on the same inputs"),
        *numbers(
            saving_usd="In the objective of the bid-load pass",
            saving_low_usd="The low end of its proven interval",
            saving_high_usd="The high end",
            load_change_usd="In what load pays; positive when it pays more",
            production_saving_usd="In final production cost",
        ),
        Column("verdict", "text", "`saves`, `costs` or `undecided`"),
        Column("period", "text", "The days, as ranges"),
        Column("current", "flag", "False if any of the days is outdated"),
        Column("changes", "text", "What the scenario changed when it ran", True),
        Column("final_saving_usd", "number", "In final production cost and bids", True),
        Column("final_verdict", "text", "The verdict, or `mixed` if that has another sign", True),
        Column("load_change_low_usd", "number", "The low end of the band on load's change", True),
        Column("load_change_high_usd", "number", "The high end", True),
        Column("load_change_relaxed_usd", "number", "Day-ahead, at the relaxations' prices", True),
    ),
)
RANGE = Table(
    "range",
    "The day-ahead result under each assumption, scaled from the days that `range` sampled.",
    (
        Column("assumption", "text", "What is changed; blank for the study as assumed", True),
        Column("case", "text", "How it is changed"),
        Column("days", "integer", "That the figures are scaled to"),
        Column("sampled_days", "integer", "That ran"),
        *numbers(
            final_saving_usd="In final production cost and bids",
            final_saving_error_usd="Its sampling error, at 95% confidence",
            load_change_usd="In what load pays day-ahead; positive when it pays more",
            load_change_error_usd="Its sampling error",
        ),
    ),
)
