"""What load pays and suppliers receive day-ahead, period by period."""

import numpy as np

from model.arrays import Floats
from model.settlement.day_ahead import Allocation, settle_day_ahead
from model.settlement.ledger import Ledger, Party
from model.settlement.positions import Positions


class _ByPeriod(Ledger):
    def __init__(self, zones: list[str], durations_h: Floats) -> None:
        super().__init__()
        self._rows = {zone: row for row, zone in enumerate(zones)}
        self._shares = durations_h / durations_h.sum()
        self.usd = np.zeros((len(zones) + 1, len(durations_h)))

    def post(self, party: Party, item: str, usd: Floats | float) -> None:
        by_period = usd if np.ndim(usd) else usd * self._shares
        if party.role == "supplier":
            self.usd[-1] += by_period
        elif party.role == "load" and party.zone is not None:
            self.usd[self._rows[party.zone]] -= by_period


def payments_by_period(market: Positions, allocation: Allocation = "nyiso") -> Floats:
    """A row of what each zone's load pays, then one of what all suppliers receive.

    An amount for the whole day, such as a make-whole payment, is spread evenly.
    """
    ledger = _ByPeriod(list(market.case.grid.zones), market.case.durations_h)
    settle_day_ahead(ledger, market, allocation=allocation)
    return ledger.usd
