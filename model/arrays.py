"""Array types shared across the package."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Kind = TypeVar("Kind", bound=np.generic)

# One value for the whole horizon, or one for each period.
Series: TypeAlias = float | Floats
FlagSeries: TypeAlias = bool | Flags


def by_period(values: Iterable[Series | FlagSeries], periods: int) -> Floats:
    """Stack series into an array with a row for each series and a column for each period."""
    listed = list(values)
    stacked = np.empty((len(listed), periods))
    if not any(type(value) is np.ndarray for value in listed):
        with suppress(ValueError):
            stacked[:] = np.array(listed, dtype=float).reshape(len(listed), 1)
            return stacked
    for row, value in enumerate(listed):
        stacked[row] = value
    return stacked


def clipped(values: Series, low: Series, high: Series) -> Floats:
    """As `np.clip`, whose checks cost more than its work on small arrays."""
    return np.minimum(np.maximum(values, low), high)


def delayed(values: NDArray[Kind], first: NDArray[Kind] | float) -> NDArray[Kind]:
    """Each row one period later, with `first` in the first period."""
    moved = np.empty(values.shape, values.dtype)
    moved.reshape(-1)[1:] = values.reshape(-1)[:-1]
    moved[:, :1] = first
    return moved


def column(values: Iterable[float]) -> Floats:
    """One value for each row, shaped to broadcast over periods."""
    return np.array(list(values), dtype=float).reshape(-1, 1)
