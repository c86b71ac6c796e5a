"""Writing files whole or not at all, and never over a user's file unasked."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hyperspread.errors import InputError

PathLike = str | os.PathLike[str]

_unfinished: set[Path] = set()


def check_writable(path: PathLike, *, overwrite: bool) -> None:
    """Refuse an output path now, before any long work."""
    target = Path(path)
    if os.path.isdir(target):
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    if os.path.lexists(target) and not overwrite:
        raise InputError(
            f"{target} already exists. Choose another name, or replace it with --force "
            "(overwrite=True in Python)."
        )
    folder = next(parent for parent in target.absolute().parents if os.path.exists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(
            f"Cannot write {target}: {folder} is not a writable folder. Choose another place."
        )


@contextmanager
def atomic_write(path: PathLike, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the name `path` only if the block succeeds."""
    target = Path(path)
    check_writable(target, overwrite=overwrite)
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
    _unfinished.add(partial)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        check_writable(target, overwrite=overwrite)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from None
    finally:
        _discard(partial)


def discard_unfinished() -> None:
    """Remove the files being written, before an abrupt exit."""
    for partial in list(_unfinished):
        _discard(partial)


def _discard(partial: Path) -> None:
    _unfinished.discard(partial)
    with suppress(OSError):
        partial.unlink()


def write_together(folder: Path, contents: Mapping[str, bytes], *, overwrite: bool) -> list[Path]:
    """Write several files, none of which takes its name before all are written."""
    paths = [folder / name for name in contents]
    with ExitStack() as stack:
        for path, content in zip(paths, contents.values(), strict=True):
            file = stack.enter_context(atomic_write(path, overwrite=overwrite))
            file.write(content)
            file.flush()
    return paths
