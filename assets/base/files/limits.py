"""Size limits, far above real use, past which input is refused before any work is done."""

from model.errors import InputError

MAX_FILE_BYTES = 1024**3
MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_ZIP_MEMBERS = 10_000
MAX_WORKSHEET_CELLS = 50_000_000
MAX_ROWS = {"buses": 50_000, "branches": 100_000, "units": 20_000, "storage": 20_000}


def require_at_most(amount: int, limit: int, what: str, unit: str) -> None:
    if amount > limit:
        raise InputError(f"{what} has {amount:,} {unit}, above the limit of {limit:,}")
