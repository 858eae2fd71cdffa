"""The most that a unit could earn online, read from the program's own rows.

A row such as `blocks + reserves <= range x on` ties columns to a commitment, and so bounds what
one period online can earn at the reduced costs. If no run of periods earns its start cost, the
unit cannot lower the objective, even by a fraction.
"""

import numpy as np

from model.arrays import Flags, Floats, Indices
from model.program.program import Program
from model.program.rows import Rows


class Earnings:
    def __init__(self, program: Program) -> None:
        self._starts = program.starts
        self.on = on = program.binaries[: len(program.starts)]
        # By column: the unit that must be online for it to be above zero, or -1.
        self._unit_of: Indices = np.full(program.column_count, -1)
        self._unit_of[on[on >= 0]] = np.nonzero(on >= 0)[0]
        self._read_ties(Rows.join([program.rows(), program.waiting_rows()]), program.lower)
        is_tied = self._gate >= 0
        self._unit_of[is_tied] = self._unit_of[self._gate[is_tied]]

    def _read_ties(self, rows: Rows, lower: Floats) -> None:
        """Finds the rows `sum of factor x column <= size x on`, over columns that start at zero."""
        is_negative, is_commitment = rows.factor < 0, self._unit_of[rows.column] >= 0
        is_gate = is_negative & is_commitment
        faults = (is_negative != is_commitment) | (lower[rows.column] != 0)
        is_tie = (rows.upper == 0) & (rows.sums(1.0 * is_gate + 2 * faults) == 1)
        self._row_gate, size = np.full(len(rows), -1), np.zeros(len(rows))
        self._row_gate[rows.row[is_gate]] = rows.column[is_gate]
        size[rows.row[is_gate]] = -rows.factor[is_gate]
        terms = np.flatnonzero(is_tie[rows.row] & ~is_negative)
        self._gate: Indices = np.full(len(lower), -1)
        self._gate[rows.column[terms]] = self._row_gate[rows.row[terms]]
        terms = terms[self._gate[rows.column[terms]] == self._row_gate[rows.row[terms]]]
        # Each term's row and column, and the share of the row that one of the column fills.
        self._row, self._column = rows.row[terms], rows.column[terms]
        self._share = rows.factor[terms] / size[self._row]
        fullest = np.zeros(len(lower))
        np.maximum.at(fullest, self._column, self._share)
        self._most = np.divide(1, fullest, out=np.zeros(len(lower)), where=fullest > 0)

    def columns_of(self, units: Flags) -> Indices:
        """Those that are zero while the units are offline."""
        return np.flatnonzero(np.append(units, False)[self._unit_of])

    def units_of(self, columns: Indices) -> Flags:
        return np.isin(np.arange(len(self.on)), self._unit_of[columns[columns < len(self._gate)]])

    def margins(self, units: Flags, reduced: Floats) -> Floats:
        """Units by periods, for these units: each tied column at its most, less what the tightest
        row denies, less the cost of being online."""
        count = len(self._gate)
        is_counted = np.append(units, False)[self._unit_of] & (self._gate >= 0)
        gain = np.maximum(-reduced[:count], 0) * is_counted
        gainful = np.flatnonzero(gain)
        earned = np.bincount(self._gate[gainful], (gain * self._most)[gainful], count)

        terms = np.flatnonzero(gain[self._column])
        worth = gain[self._column[terms]] / self._share[terms]
        order = np.lexsort((-worth, self._row[terms]))
        terms, worth = terms[order], worth[order]
        row, fills = self._row[terms], self._share[terms] * self._most[self._column[terms]]
        filled = np.cumsum(fills)
        filled -= (filled - fills)[np.searchsorted(row, row)]
        denied = np.bincount(row, np.clip(filled - 1, 0, fills) * worth, len(self._row_gate))
        most_denied, tight = np.zeros(count), np.flatnonzero(denied)
        np.maximum.at(most_denied, self._row_gate[tight], denied[tight])
        margins = (earned - most_denied - reduced[:count])[self.on]
        return np.where((self.on >= 0) & units[:, None], margins, -np.inf)

    def best_runs(self, margins: Floats, reduced: Floats, values: Floats) -> Floats:
        """By unit: what its best run of periods earns after its start."""
        starts = self._starts
        # A start that is already paid for cannot be counted against the unit.
        start_cost = np.maximum(reduced[starts], 0) * ((starts >= 0) & (values[starts] <= 0))
        best = run = np.full(len(margins), -np.inf)
        for period in range(margins.shape[1]):
            run = np.maximum(run, -start_cost[:, period]) + margins[:, period]
            best = np.maximum(best, run)
        return best
