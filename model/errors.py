"""The errors that a user is expected to read and act on."""


class RerunError(Exception):
    """A failure whose message is complete without a traceback."""


class InputError(RerunError):
    """The inputs or settings are wrong."""


class MissingInputError(InputError):
    """A file, a day or an optional input is absent."""


class SolverError(RerunError):
    """HiGHS did not return a usable solution."""


class InfeasibleError(SolverError):
    """No schedule meets the hard limits."""
