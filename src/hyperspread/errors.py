"""The errors and the warning that hyperspread raises."""


class HyperspreadError(Exception):
    """Base of every error raised on purpose. The message names the cause and the cure."""


class InputError(HyperspreadError, ValueError):
    """A file, hypergraph or argument cannot be used as given."""


class ConvergenceError(HyperspreadError, ArithmeticError):
    """An iteration did not reach its accuracy, so no number is given."""


class HyperspreadWarning(UserWarning):
    """Something was skipped, merged or lost, and the work went on."""
