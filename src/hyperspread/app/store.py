"""The private folder of uploads and results. The page knows its parts only by random ids."""

import re
import secrets
import shutil
import unicodedata
from collections.abc import AsyncIterable
from pathlib import Path

from hyperspread.errors import InputError

MEGABYTE = 10**6
MOST_BYTES_A_FILE = 50 * MEGABYTE
MOST_BYTES_IN_ALL = 500 * MEGABYTE

_ID = re.compile("[0-9a-f]{32}")
_LONGEST_NAME = 120  # In bytes.
_WINDOWS_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)", re.IGNORECASE)


class TooLargeError(InputError):
    """An upload is over a limit."""


def new_id() -> str:
    """One that cannot be guessed, and can name a folder."""
    return secrets.token_hex(16)


def safe_name(name: str) -> str:
    """A file's name that is no path, and nothing that `read` takes for more than a name.

    The words are kept, since they hint at what a table holds.

    >>> safe_name("../Year 7 (2026).csv"), safe_name("dataset:x"), safe_name("-")
    ('Year 7 (2026).csv', 'dataset_x', 'file')
    """
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", name))[-1]
    plain = re.sub(r"[^\w .()-]", "_", last)
    short = plain.encode()[-_LONGEST_NAME:].decode(errors="ignore").strip(" .-") or "file"
    return f"_{short}" if _WINDOWS_DEVICE.match(short) else short


class Store:
    """Nothing in it changes once it is written, so tabs cannot disturb each other through it."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._uploaded = 0

    def folder(self, kind: str, id: str) -> Path:
        """Where an upload or a result is kept. Every path that is used comes from here."""
        if not _ID.fullmatch(id):
            raise InputError("That is not one of this app's files. Add the file again.")
        return self.root / kind / id

    def upload(self, id: str) -> Path:
        """The file that was uploaded under this id."""
        if (path := next(self.folder("uploads", id).glob("*"), None)) is None:
            raise InputError("A file is no longer here. Remove it, and add it again.")
        return path

    async def receive(self, name: str, chunks: AsyncIterable[bytes]) -> str:
        """Keep an upload, and return its id. Its size is counted as it comes, whatever was said."""
        id = new_id()
        folder = self.folder("uploads", id)
        size = 0
        try:
            # Not with `parents`, which could make the root again after it was deleted.
            folder.parent.mkdir(exist_ok=True)
            folder.mkdir()
            with (folder / safe_name(name)).open("xb") as file:
                async for chunk in chunks:
                    size += len(chunk)
                    self._uploaded += len(chunk)
                    self._check_size(size)
                    file.write(chunk)
        except BaseException as error:
            self._uploaded -= size
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, OSError):
                raise InputError(f"It cannot be kept ({error.strerror}). Make room.") from None
            raise
        return id

    def _check_size(self, size: int) -> None:
        if size > MOST_BYTES_A_FILE:
            raise TooLargeError(
                f"It is over the limit of {MOST_BYTES_A_FILE // MEGABYTE} MB a file. Zip it, or "
                "use the command line."
            )
        if self._uploaded > MOST_BYTES_IN_ALL:
            raise TooLargeError(
                f"The uploads are over the limit of {MOST_BYTES_IN_ALL // MEGABYTE} MB in all. "
                "Stop the app and start it again."
            )
