"""What units and storage supply, in one shape."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

from model.program.expression import Expression
from model.reserves.design import Exposure, Product


@dataclass(frozen=True, eq=False)
class Supply:
    """Resources, or buses, by periods."""

    energy_mw: Expression
    regulation_mw: Expression
    spin10_mw: Expression
    nonsync10_mw: Expression
    reserve30_mw: Expression

    @staticmethod
    def stack(parts: list[Supply]) -> Supply:
        return Supply(
            *(Expression.stack([getattr(p, field.name) for p in parts]) for field in fields(Supply))
        )

    @cached_property
    def held_mw(self) -> dict[Product, Expression]:
        """What counts toward each product."""
        total10_mw = self.spin10_mw + self.nonsync10_mw
        return {
            Product.REGULATION: self.regulation_mw,
            Product.SPIN_10: self.spin10_mw,
            Product.TOTAL_10: total10_mw,
            Product.TOTAL_30: total10_mw + self.reserve30_mw,
        }

    def exposed_mw(self, exposure: Exposure) -> Expression:
        """What would be lost with the resource."""
        if exposure == "schedule":
            return self.energy_mw + self.regulation_mw + self.held_mw[Product.TOTAL_30]
        return self.energy_mw if exposure == "energy" else self.energy_mw + self.held_mw[exposure]
