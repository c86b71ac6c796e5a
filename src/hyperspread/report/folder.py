"""The folder that a plan is handed on in."""

from pathlib import Path

from hyperspread._support.csv_text import frame_csv
from hyperspread._support.files import check_writable, write_together
from hyperspread._support.plain_json import encode
from hyperspread.errors import HyperspreadError
from hyperspread.io.context import Reading
from hyperspread.io.formats.hif import read_hif
from hyperspread.io.formats.hif_writing import hif_blocks
from hyperspread.proposals.certified import CertifiedProposal
from hyperspread.proposals.proposal import Proposal
from hyperspread.spectrum.eigenvalue import expansion_eigenvalue

FILES = ("hypergraph.hif.json", "plan.csv", "result.json", "report.html")
_IN_VERSION_1 = ("regroup", "close", "immunize")  # By extinguish. All else is version 2.


def check_folder(folder: Path, *, overwrite: bool) -> None:
    for name in FILES:
        check_writable(folder / name, overwrite=overwrite)


def save_plan(plan: Proposal, folder: Path, *, overwrite: bool) -> Path:
    from hyperspread.report.page import provenance, render

    check_folder(folder, overwrite=overwrite)
    hif = b"".join(hif_blocks(plan.hypergraph))
    if isinstance(plan, CertifiedProposal):
        _certify_again(hif, plan)
    version = 1 if isinstance(plan, CertifiedProposal) and plan.by in _IN_VERSION_1 else 2
    stamp = {"format": "hyperspread-plan", "format_version": version}
    result = encode(stamp | plan.to_dict() | provenance(plan.original))
    contents = (hif, frame_csv(plan.to_frame()), result, render(plan))
    write_together(folder, dict(zip(FILES, contents, strict=True)), overwrite=overwrite)
    return folder


def _certify_again(hif: bytes, plan: CertifiedProposal) -> None:
    """Prove the result from the very bytes that will be written."""
    reading = Reading(FILES[0], quiet=True)
    upper = expansion_eigenvalue(read_hif(hif, reading), beta=plan.after.beta).upper / plan.gamma
    if not upper <= plan.after.threshold_ratio_upper * (1 + 1e-12):
        raise HyperspreadError(
            f"The hypergraph to be written has a ratio of up to {upper}, more than the plan says. "
            "Nothing was written. This is a fault in hyperspread; please report it."
        )
