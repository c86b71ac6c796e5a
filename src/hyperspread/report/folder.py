"""The folder that a plan is handed on in."""

from pathlib import Path

from hyperspread._support.csv_text import frame_csv
from hyperspread._support.files import check_writable, write_together
from hyperspread._support.plain_json import encode
from hyperspread.io.context import Reading
from hyperspread.io.formats.hif import read_hif
from hyperspread.model.present import FILE_NAME as PRESENT
from hyperspread.proposals.certified import CertifiedProposal, certify_again
from hyperspread.proposals.proposal import Proposal
from hyperspread.scenario.scenario import files_of

FILES = ("hypergraph.hif.json", "plan.csv", "result.json", "scenario.toml", "report.html")
GROUPS, CHANGES, RESULT, SCENARIO, REPORT = FILES
FORMAT_VERSION = 3  # Version 2 has no scenario.toml.


def check_folder(folder: Path, *, overwrite: bool) -> None:
    for name in FILES:
        check_writable(folder / name, overwrite=overwrite)


def save_plan(plan: Proposal, folder: Path, *, overwrite: bool, names: bool) -> Path:
    from hyperspread.report.page import provenance, render

    check_folder(folder, overwrite=overwrite)
    files = files_of(plan.scenario, GROUPS, PRESENT, SCENARIO, **plan._replay)
    if isinstance(plan, CertifiedProposal):
        certify_again(plan, read_hif(files[GROUPS], Reading(GROUPS, quiet=True)))
    stamp = {"format": "hyperspread-plan", "format_version": FORMAT_VERSION}
    files[CHANGES] = frame_csv(plan.to_frame())
    files[RESULT] = encode(stamp | plan.to_dict() | provenance(plan.original))
    files[REPORT] = render(plan, names=names)
    write_together(folder, files, overwrite=overwrite)
    return folder
