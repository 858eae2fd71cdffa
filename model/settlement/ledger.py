"""A day's payments by party and item. Received is positive, and a day sums to zero."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from model.arrays import Floats
from model.errors import RerunError

Role = Literal["supplier", "load", "virtual", "contract_holder", "transmission_owner", "operator"]


@dataclass(frozen=True)
class Party:
    name: str
    role: Role
    zone: str | None = None
    technology: str | None = None


OPERATOR = Party("operator", "operator")
TRANSMISSION_OWNERS = Party("transmission owners", "transmission_owner")


def load_of(zone: str) -> Party:
    return Party(f"{zone} load", "load", zone)


@dataclass(frozen=True)
class Entry:
    party: Party
    item: str
    cents: int


class Ledger:
    def __init__(self) -> None:
        self._usd: defaultdict[tuple[Party, str], float] = defaultdict(float)

    def post(self, party: Party, item: str, usd: Floats | float) -> None:
        self._usd[party, item] += float(np.sum(usd))

    def entries(self) -> list[Entry]:
        """In whole cents, with what rounding leaves over posted to the operator.

        Every amount, congestion rent included, is computed on its own. So a sum that is not zero
        before rounding shows that prices and schedules disagree, and is an error.
        """
        imbalance_usd = sum(self._usd.values())
        turnover_usd = sum(abs(usd) for usd in self._usd.values())
        if not abs(imbalance_usd) <= max(0.005, 1e-9 * turnover_usd):
            raise RerunError(f"the ledger is out of balance by ${imbalance_usd:,.2f}")
        entries = [Entry(party, item, round(usd * 100)) for (party, item), usd in self._usd.items()]
        entries.append(Entry(OPERATOR, "rounding", -sum(entry.cents for entry in entries)))
        return [entry for entry in entries if entry.cents]
