"""Imports and exports, offered around what flowed."""

import numpy as np

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import Assumptions, Tie
from assets.ingest.new_york.flows import FLOW, MAXIMUM, MINIMUM, Flows
from assets.ingest.new_york.observed import Observed
from model.arrays import Series

# NYISO's names for ties begin so, and those of its internal interfaces do not.
TIE_PREFIX = "SCH - "


def price_shape(observed: Observed, assumed: Assumptions) -> Series:
    """The neighbours' prices rise and fall with their load, which keeps New York's hours."""
    if not assumed.tie_price_elasticity:
        return 1.0
    load_mw = observed.expected_load_mw
    return (load_mw / load_mw.mean()) ** assumed.tie_price_elasticity


def add_ties(
    fleet: FleetBuilder, observed: Observed, assumed: Assumptions, gas_prices: dict[str, float]
) -> None:
    day, flows, ties = fleet.day, observed.flows, assumed.tie
    shape = price_shape(observed, assumed)
    for name in sorted(set(flows.names) - {tie.posted_as for tie in ties}):
        if name.startswith(TIE_PREFIX):
            day.notices.append(
                f"the posted tie '{name}' is left out: add a [[tie]] for it to assumptions.toml"
            )
    for tie in ties:
        if tie.posted_as in flows.names:
            _add_tie(fleet, tie, flows, gas_prices[tie.gas] * shape)
        elif tie.is_in_service(day.date):
            cause = f"'{tie.posted_as}' is not posted" if flows.is_posted else "it has no `usual`"
            day.notices.append(f"the tie '{tie.name}' is left out, since {cause}")


def _add_tie(fleet: FleetBuilder, tie: Tie, flows: Flows, gas_usd_per_mmbtu: Series) -> None:
    """Part of the flow may be declined, and more may be bought."""
    flow_mw = flows.series(tie.posted_as, FLOW)
    limit_mw = np.maximum(flows.series(tie.posted_as, MAXIMUM), flow_mw)
    floor_mw = np.minimum(flows.series(tie.posted_as, MINIMUM), flow_mw)
    if tie.less:
        if tie.less in flows.names:
            flow_mw = flow_mw - flows.series(tie.less, FLOW)
        limit_mw = floor_mw = flow_mw
    if tie.single_source:
        floor_mw = np.minimum(flow_mw, 0)
    further_heat_rate = max(tie.further_heat_rate, tie.scheduled_heat_rate)
    for bus, weight in tie.buses.items():
        share = weight / sum(tie.buses.values())
        fleet.add(
            tie.name if len(tie.buses) == 1 else f"{tie.name} at {bus}",
            [
                (share * flow_mw, tie.scheduled_heat_rate * gas_usd_per_mmbtu),
                (None, further_heat_rate * gas_usd_per_mmbtu),
            ],
            bus=bus,
            technology="import",
            min_mw=share * np.maximum(flow_mw - tie.flexible_mw, floor_mw),
            max_mw=share * np.minimum(flow_mw + tie.further_mw, limit_mw),
            pooled=not tie.single_source,
            group=tie.name if tie.single_source and len(tie.buses) > 1 else None,
        )
