"""The errors that the interface raises."""

from collections.abc import Iterator
from contextlib import contextmanager

from model.errors import RerunError


class FailedDaysError(RerunError):
    """Some days failed or have faults. The others are done."""

    def __init__(self, failures: list[str]) -> None:
        super().__init__("\n".join(f"Error {each}" for each in failures))


@contextmanager
def plain_errors() -> Iterator[None]:
    """A full disk or a folder that cannot be written is the user's to mend, not a fault in the code."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise RerunError(f"{place}{error.strerror or error}") from None
