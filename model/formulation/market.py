"""Assembles the families of constraints into one program."""

from model.formulation.balance import add_balance
from model.formulation.caps import add_reserve_cap, add_source_cap
from model.formulation.commitment import CommitmentLimits
from model.formulation.facilities import SecuredFacilities
from model.formulation.inflow import InflowLimit
from model.formulation.requirements import Requirements
from model.formulation.shortages import Shortages
from model.formulation.sources import Sources
from model.formulation.storage import add_storage
from model.formulation.supply import Supply
from model.formulation.transmission import Transmission
from model.formulation.units import add_units
from model.program.expression import Expression
from model.program.program import Program
from model.reserves.design import Design
from model.system.case import Case
from model.system.topology import topologies


class Market:
    """The clearing problem of any pass, design and horizon.

    `offer_weight` scales incremental energy and reserve offers against the cost of commitment.
    """

    def __init__(
        self,
        case: Case,
        design: Design,
        limits: CommitmentLimits | None = None,
        offer_weight: float = 1.0,
    ) -> None:
        self.case, self.design = case, design
        self.program = program = Program()
        self.shortages = shortages = Shortages(program, case.durations_h)
        self.units = add_units(program, case, limits)
        self.stores = add_storage(program, case, shortages)
        self.supply = Supply.stack([self.units.supply, self.stores.supply])
        self.networks = networks = topologies(case.grid, case.periods)
        self.buses = buses = add_balance(program, case, self.supply, shortages, networks)

        self.transmission = Transmission(
            program, case, networks, buses.injection_mw["bid"], shortages, buses.links.flow_mw
        )
        sources = Sources(case, self.supply)
        self.requirements = Requirements(program, case, design, buses, sources, shortages)
        self.facilities = SecuredFacilities(
            program, case, design.facilities, networks, buses, sources, shortages
        )
        if design.source_cap:
            add_source_cap(
                program, design.source_cap, sources.names, sources.losses_mw("schedule"), shortages
            )
        for cap in design.reserve_caps:
            add_reserve_cap(program, case, cap, buses, shortages)
        self.inflow_limits = [
            InflowLimit(program, case, rule, networks, buses, shortages)
            for rule in design.inflow_rules
        ]

        output = self.units.output
        self.reserve_cost_usd = Expression.stack(
            [self.units.reserve_cost_usd, self.stores.reserve_cost_usd]
        )
        for cost_usd in (
            self.units.commitment.start_cost_usd,
            output.no_load_cost_usd,
            output.minimum_energy_cost_usd,
            buses.bid_cost_usd,
        ):
            program.minimise(cost_usd)
        for cost_usd in (
            output.incremental_cost_usd,
            self.stores.cost_usd,
            self.reserve_cost_usd,
            buses.links.cost_usd,
        ):
            program.minimise(cost_usd, offer_weight)
