"""Results as JSON."""

import msgspec
import numpy as np


def encode(values: object) -> bytes:
    """Indented JSON. Numbers that are not finite become null, and unusual ids become text."""
    return msgspec.json.format(msgspec.json.encode(values, enc_hook=plain)) + b"\n"


def plain(value: object) -> object:
    """A stand-in for a value that JSON has no type for."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
