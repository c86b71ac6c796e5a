"""The HTML report: one file, with nothing to fetch. The words are in the templates."""

import base64
import hashlib
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import PurePath
from typing import Any

import jinja2
from jinja2.bccache import Bucket

import hyperspread
from hyperspread._support.between import in_words
from hyperspread._support.files import PathLike, atomic_write, check_writable
from hyperspread._support.progress import progress
from hyperspread._support.text import counted, printable, rounded_down, rounded_up
from hyperspread.core.hypergraph import GUESSES_HEADING, Hypergraph
from hyperspread.core.rates import beta_text
from hyperspread.core.structure import fingerprint
from hyperspread.errors import InputError
from hyperspread.findings.other_diseases import matters_most
from hyperspread.findings.stages import LABELS, Reportable
from hyperspread.inference.result import FittedRates
from hyperspread.interventions.measure import Measure
from hyperspread.proposals import simulated
from hyperspread.proposals.proposal import Proposal
from hyperspread.report.contents import contents_of
from hyperspread.simulation.results import Simulation, percent
from hyperspread.spectrum.analysis import Analysis
from hyperspread.spectrum.wording import ratio

_ABOUT_INPUT = ("name", "format", "sha256", "notes", "guesses")


def write_report(
    result: Proposal | Analysis | Simulation | FittedRates,
    path: PathLike,
    *,
    overwrite: bool = False,
    names: bool = True,
) -> None:
    """Write the page for the result of `plan`, `extinguish`, `simulate`, `analyze` or `fit`.

    Args:
        result: What one of those functions returned.
        path: The HTML file to write. It needs nothing beside it.
        overwrite: Whether to replace a file that is there.
        names: If false, the file holds no person's name or id, so that it can be passed around.

    Raises:
        InputError: If `result` is something else, or the file exists or cannot be written.

    Example:
        >>> import tempfile
        >>> import hyperspread as hs
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_report(hs.analyze([[1, 2, 3], [3, 4]]), f"{folder}/report.html")
    """
    check_writable(path, overwrite=overwrite)
    page = render(result, names=names)
    with atomic_write(path, overwrite=overwrite) as file:
        file.write(page)


def render(result: Proposal | Analysis | Simulation | FittedRates, *, names: bool) -> bytes:
    if not isinstance(result, Reportable | FittedRates):
        raise InputError(
            "write_report takes the result of plan, extinguish, simulate, analyze or fit."
        )
    if not isinstance(names, bool):
        raise InputError(f"names must be True or False, not {names!r}.")
    with progress("Making the report"):
        template, values = contents_of(result, names=names)
        page = _environment().get_template(template).render(values | provenance(values["h"]))
    return page.encode(errors="replace")


def provenance(h: Hypergraph) -> dict[str, Any]:
    """What is needed to make a result again."""
    source = h.source
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {
        "hypergraph_sha256": fingerprint(h),
        "input": None if source is None else {name: getattr(source, name) for name in _ABOUT_INPUT},
        "versions": {"hyperspread": hyperspread.__version__, "python": platform.python_version()}
        | libraries,
    }


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        bytecode_cache=_template_cache(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": _amount,
        "amounts": in_words,
        "beta": beta_text,
        "cases": simulated.cases_figure,
        "counted": counted,
        "down": rounded_down,
        "ended": simulated.ended_figure,
        "file_name": lambda name: PurePath(name).name,
        "number": "{:,.6g}".format,
        "percent": percent,
        "price": simulated.price_figure,
        "ratio": ratio,
        "text": printable,
        "up": rounded_up,
        "whole": "{:,.0f}".format,
    }
    assets = files(__package__) / "assets"
    script = (assets / "report.js").read_text(encoding="utf-8")
    environment.globals |= {
        "measure": Measure,
        "matters_most": matters_most,
        "guesses_heading": GUESSES_HEADING,
        "stage_labels": LABELS,
        "script": script,
        # The page's policy lets this script run and no other.
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "style": (assets / "report.css").read_text(encoding="utf-8"),
    }
    return environment


class _TemplateCache(jinja2.FileSystemBytecodeCache):
    """Compiled templates, in a temporary folder of the user's own. A page can do without them."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # Unpickling damaged bytes can raise anything.
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def _template_cache() -> _TemplateCache | None:
    with suppress(OSError, RuntimeError):  # There is no safe folder.
        return _TemplateCache(pattern=f"hyperspread-{hyperspread.__version__}-%s")
    return None


def _amount(value: float) -> str:
    """Short enough for a cell of the week."""
    if 0 < value < 0.001:
        return "<0.001"
    if value >= 10:
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}"
