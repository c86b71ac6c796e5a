"""The HTML report: one file, with no script and nothing to fetch."""

import base64
import platform
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import jinja2

import hyperspread
from hyperspread._support.files import PathLike, atomic_write
from hyperspread._support.text import printable
from hyperspread.errors import InputError
from hyperspread.guesses import GUESSES_HEADING
from hyperspread.hypergraph import Hypergraph
from hyperspread.plots.canvas import new_figure, rendered
from hyperspread.proposals.certified import CertifiedProposal
from hyperspread.proposals.proposal import Proposal
from hyperspread.proposals.simulated import SimulatedProposal
from hyperspread.rates import beta_text
from hyperspread.report import figures
from hyperspread.spectrum import wording
from hyperspread.spectrum.analysis import Analysis, analyze
from hyperspread.structure import fingerprint

_MOST_ROWS = 10_000
_ABOUT_INPUT = ("name", "format", "sha256", "notes", "guesses")


def write_report(result: Proposal | Analysis, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the report of a plan, or the part of it that applies to an analysis."""
    if not isinstance(result, Proposal | Analysis):
        raise InputError("write_report takes the result of plan, extinguish or analyze.")
    with atomic_write(path, overwrite=overwrite) as file:
        file.write(render(result))


def render(result: Proposal | Analysis) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"text": printable, "beta": beta_text, "ratio": wording.ratio}
    environment.globals["guesses_heading"] = GUESSES_HEADING
    if isinstance(result, SimulatedProposal):
        page = environment.get_template("simulated.html")
        return page.render(_of_simulated(result), **provenance(result.original)).encode(
            errors="replace"
        )
    assert isinstance(result, CertifiedProposal | Analysis)
    values = _of_plan(result) if isinstance(result, CertifiedProposal) else _of_analysis(result)
    analysis = values["analysis"]
    contributors = {
        kind: _image(figures.plot_contributors, analysis, of=kind) if analysis.top_nodes else None
        for kind in ("nodes", "edges")
    }
    origin = provenance(analysis.hypergraph)
    page = environment.get_template("report.html")
    return page.render(values, contributors=contributors, **origin).encode(errors="replace")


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


def _of_proposal(plan: Proposal) -> dict[str, Any]:
    frame = plan.to_frame()
    shown = [name for name in frame.columns if frame[name].null_count() < len(frame)]
    hidden = ["action"] * (len(plan.changes_by) < 2) + ["cost"] * (plan.cost == plan.changes)
    shown = [name for name in shown if name not in hidden]
    (headline, *explanation), cautions = plan.sentences()
    return {
        "plan": plan,
        "hypergraph": plan.original,
        "guesses": plan.guesses,
        "headline": headline,
        "explanation": explanation,
        "cautions": cautions,
        "columns": shown,
        "rows": frame.select(shown).head(_MOST_ROWS).rows(),
        "more_rows": len(frame) > _MOST_ROWS,
    }


def _of_plan(plan: CertifiedProposal) -> dict[str, Any]:
    simulated = plan.before.simulation is not None
    pools = plan.pools if plan.pools in plan.original.edge_attrs else None
    return _of_proposal(plan) | {
        "analysis": analyze(plan.original, beta=plan.before.beta, gamma=plan.gamma, pools=pools),
        "good": plan.verdict != "unreachable",
        "path_image": _image(figures.plot_plan, plan),
        "epidemic_image": _image(figures.plot_before_after, plan) if simulated else None,
    }


def _of_simulated(plan: SimulatedProposal) -> dict[str, Any]:
    return _of_proposal(plan) | {
        "good": plan.verdict != "unreachable",
        "settings": plan.simulations[0].to_dict(),
        "frontier_image": _image(figures.plot_frontier, plan),
        "epidemic_image": _image(figures.plot_before_after, plan),
    }


def _of_analysis(analysis: Analysis) -> dict[str, Any]:
    headline, *explanation = wording.analysis_verdict(analysis)
    words: dict[str, Any] = {"headline": headline, "explanation": explanation, "cautions": []}
    words |= {"hypergraph": analysis.hypergraph, "guesses": analysis.guesses}
    return {"plan": None, "analysis": analysis, "good": analysis.dies_out, **words}


def _image(plot: Callable[..., object], result: object, **options: str) -> str:
    figure = new_figure(4.8, 3.2)
    plot(result, ax=figure.add_subplot(), **options)
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()
