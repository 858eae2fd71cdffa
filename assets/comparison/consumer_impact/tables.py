"""The tables of who pays and who gains. All are made on request."""

from assets.base.tables.schema import Column, Table

_PERIOD = Column("period", "text", "A day, a month, or `study`")


def _numbers(may_be_blank: bool = False, **meanings: str) -> tuple[Column, ...]:
    return tuple(Column(name, "number", text, may_be_blank) for name, text in meanings.items())


PARTIES = Table(
    "parties",
    "What every party in the ledger receives. Paid is negative, and each period's receipts sum "
    "to zero. Its net gains sum to `final_saving_usd`, of real time on days when that ran.",
    (
        _PERIOD,
        Column(
            "group",
            "text",
            "`load`, `generator`, `importer`, `virtual`, `transmission_owner`, `contract_holder` "
            "or `operator`",
        ),
        Column("party", "text", "A zone for load, a technology for generators, or a name", True),
        *_numbers(
            baseline_usd="Received under the baseline",
            design_usd="Received under the design",
            change_usd="Design - baseline, and the sum of the next five",
            energy_usd="The change for energy",
            reserves_usd="For reserves and regulation",
            make_whole_usd="For make-whole payments",
            forecast_reserve_usd="For the Forecast Reserve Charge and its credit",
            other_usd="For congestion, residuals, performance charges and rounding",
            cost_change_usd="In its own costs, at its offers and bids",
            net_gain_usd="The change in receipts less that in costs",
        ),
    ),
)
GENERATORS = Table(
    "generators",
    "Each generator's and store's receipts less its costs as offered, in real time where that ran.",
    (
        _PERIOD,
        Column("generator", "text", "A unit or a store, but no import"),
        Column("zone", "text", "Load zone"),
        Column("technology", "text", "As in the inputs"),
        *_numbers(
            capacity_mw="Its upper limit, as a mean of the period's days",
            baseline_revenue_usd="From the ledger",
            baseline_cost_usd="Energy, no-load, start-up and reserve offers",
            baseline_net_usd="Revenue - cost",
            design_revenue_usd="The same under the design",
            design_cost_usd="Likewise",
            design_net_usd="Likewise",
            change_usd="In net revenue",
        ),
        *_numbers(True, change_usd_per_kw="Over the period; blank with no capacity"),
    ),
)
HOUSEHOLD_BILLS = Table(
    "household_bills",
    "The wholesale part of a household's monthly bill, at the consumption in `report.toml`.",
    (
        _PERIOD,
        Column("zone", "text", "A load zone, or `all zones`"),
        *_numbers(monthly_kwh="Consumed", pass_through_share="Of the change, into the bill"),
        *_numbers(
            True,
            baseline_usd_per_mwh="All that the zone's load pays, over its load; blank with none",
            change_usd_per_mwh="The same under the design, less that",
            low_usd_per_mwh="The low end of its band",
            high_usd_per_mwh="The high end",
            baseline_usd_per_month="The wholesale cost of that consumption",
            change_usd_per_month="Positive when the household pays more",
            low_usd_per_month="The low end of its band",
            high_usd_per_month="The high end",
        ),
    ),
)
CAPACITY_ESTIMATE = Table(
    "capacity_estimate",
    "An estimate, from the inputs in `report.toml`, of how the change in peakers' net revenue "
    "would move the capacity market. No capacity auction is rerun.",
    (
        _PERIOD,
        Column("region", "text", "As in `report.toml`"),
        Column("days", "integer", "In the period"),
        Column("peakers", "integer", "Generators of the region that count as peakers"),
        *_numbers(
            peaker_mw="Their capacity",
            capacity_mw="Bought at the region's price",
            price_share="The capacity price over the reference price",
            load_mwh="Of the region, under the design",
        ),
        *_numbers(
            True,
            peaker_change_usd_per_kw_year="In their net revenue, as a yearly rate; blank with no peaker",
            price_change_usd_per_kw_month="In the capacity price, with supply held fixed",
            change_usd="In what load pays for capacity over the period, at that price",
            long_run_change_usd="The same at a `price_share` of 1",
            household_usd_per_month="`change_usd` as part of a household's bill",
        ),
    ),
)
TABLES = (PARTIES, GENERATORS, HOUSEHOLD_BILLS, CAPACITY_ESTIMATE)
