"""Turning whatever a library raises on a damaged binary file into our own error."""

from collections.abc import Iterator
from contextlib import contextmanager

from hyperspread.errors import HyperspreadError, HyperspreadWarning
from hyperspread.io.context import Reading


@contextmanager
def blaming_the_file(
    kind: str,
    reading: Reading,
    also: type[BaseException] = Exception,
    cure: str = "Export it again, or as CSV.",
) -> Iterator[None]:
    """Parsers of binary formats raise errors of every type on damaged input."""
    try:
        yield
    except (HyperspreadError, HyperspreadWarning, MemoryError):
        raise
    except (Exception, also) as error:
        raise reading.error(f"it is damaged, or not {kind}. {cure}") from error
