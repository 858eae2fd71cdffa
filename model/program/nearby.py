"""The part of a commitment that a relaxation leaves in doubt."""

import numpy as np

from model.arrays import Flags, Floats
from model.program.dive import WHOLE, is_fractional
from model.program.partial import Basis, NarrowedProgram
from model.program.program import Program


def widened(chosen: Flags) -> Flags:
    """With the period before and the period after."""
    period = np.arange(chosen.shape[1])
    return chosen @ (np.abs(period[:, None] - period) <= 1)


def near(program: Program, relaxed: Floats, start: Basis) -> NarrowedProgram:
    """Whole commitments stay as they are, except beside a fraction, a start or a stop.

    The switches that follow the units are all free.
    """
    is_free = widened(is_fractional(relaxed))
    changes = np.abs(np.diff(relaxed, axis=1)) > WHOLE
    is_free[:, 1:] |= changes
    is_free[:, :-1] |= changes
    is_free[len(program.starts) :] = True
    is_held = ~is_free & (program.binaries >= 0)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[program.binaries[is_held]] = upper[program.binaries[is_held]] = relaxed[is_held].round()
    return NarrowedProgram(program, lower, upper, start)
