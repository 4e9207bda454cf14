"""The exceptions that reach users."""


class InputError(ValueError):
    """The data or an option is not valid; the message names which."""


class SolverError(RuntimeError):
    """The run could not go on, for a reason other than its input."""


class VerificationError(Exception):
    """A result or a certificate does not hold for the data."""
