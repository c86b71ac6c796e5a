"""The folder that a plan is handed on in."""

from pathlib import Path

from hyperspread._support.csv_text import frame_csv
from hyperspread._support.files import check_writable, write_together
from hyperspread._support.plain_json import encode
from hyperspread.io.context import Reading
from hyperspread.io.formats.hif import read_hif
from hyperspread.io.formats.hif_writing import hif_blocks
from hyperspread.proposals.certified import CertifiedProposal, certify_again
from hyperspread.proposals.proposal import Proposal

FILES = ("hypergraph.hif.json", "plan.csv", "result.json", "report.html")
_IN_VERSION_1 = ("regroup", "close", "immunize")  # By extinguish. All else is version 2.


def check_folder(folder: Path, *, overwrite: bool) -> None:
    for name in FILES:
        check_writable(folder / name, overwrite=overwrite)


def save_plan(plan: Proposal, folder: Path, *, overwrite: bool, names: bool) -> Path:
    from hyperspread.report.page import provenance, render

    check_folder(folder, overwrite=overwrite)
    hif = b"".join(hif_blocks(plan.hypergraph))
    if isinstance(plan, CertifiedProposal):
        certify_again(plan, read_hif(hif, Reading(FILES[0], quiet=True)))
    plain = all(each.by in _IN_VERSION_1 and each.effect is None for each in plan._changes)
    version = 1 if isinstance(plan, CertifiedProposal) and plain else 2
    stamp = {"format": "hyperspread-plan", "format_version": version}
    result = encode(stamp | plan.to_dict() | provenance(plan.original))
    contents = (hif, frame_csv(plan.to_frame()), result, render(plan, names=names))
    write_together(folder, dict(zip(FILES, contents, strict=True)), overwrite=overwrite)
    return folder
