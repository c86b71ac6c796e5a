"""`Task`: one job, as a worker sees it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from hyperspread.app.form import Form
from hyperspread.app.store import Store

Answer = dict[str, Any]


class Task(NamedTuple):
    """`announce` tells the page which stage of the work has begun, counting from 0."""

    id: str
    form: Form
    store: Store
    announce: Callable[[int], None]

    def new_folder(self) -> Path:
        """The place for its files."""
        folder = self.store.folder("results", self.id)
        folder.parent.mkdir(exist_ok=True)
        folder.mkdir()
        return folder
