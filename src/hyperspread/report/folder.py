"""The folders that a plan and a fit are handed on in."""

from collections.abc import Sequence
from pathlib import Path

from hyperspread._support.csv_text import frame_csv
from hyperspread._support.files import check_writable, write_together
from hyperspread._support.plain_json import encode
from hyperspread.inference.result import FittedRates
from hyperspread.io.context import Reading
from hyperspread.io.formats.hif import read_hif
from hyperspread.model.present import FILE_NAME as PRESENT
from hyperspread.proposals.certified import CertifiedProposal, certify_again
from hyperspread.proposals.proposal import Proposal
from hyperspread.scenario.scenario import Scenario, files_of

FILES = ("hypergraph.hif.json", "plan.csv", "result.json", "scenario.toml", "report.html")
GROUPS, CHANGES, RESULT, SCENARIO, REPORT = FILES
FORMAT_VERSION = 3  # Version 2 has no scenario.toml.
ESTIMATES = "estimates.csv"
FIT_FILES = (GROUPS, PRESENT, SCENARIO, ESTIMATES, RESULT, REPORT)
FIT_FORMAT_VERSION = 1


def plan_files(scenario: Scenario) -> tuple[str, ...]:
    return FILES if scenario.present is None else (*FILES, PRESENT)


def check_folder(folder: Path, names: Sequence[str] = FILES, *, overwrite: bool) -> None:
    for name in names:
        check_writable(folder / name, overwrite=overwrite)


def save_plan(plan: Proposal, folder: Path, *, overwrite: bool, names: bool) -> Path:
    from hyperspread.report.page import provenance, render

    check_folder(folder, plan_files(plan.scenario), overwrite=overwrite)
    files = files_of(plan.scenario, GROUPS, PRESENT, SCENARIO, **plan._replay)
    if isinstance(plan, CertifiedProposal):
        certify_again(plan, read_hif(files[GROUPS], Reading(GROUPS, quiet=True)))
    stamp = {"format": "hyperspread-plan", "format_version": FORMAT_VERSION}
    files[CHANGES] = frame_csv(plan.to_frame())
    files[RESULT] = encode(stamp | plan.to_dict() | provenance(plan.original))
    files[REPORT] = render(plan, names=names)
    write_together(folder, files, overwrite=overwrite)
    return folder


def save_fit(fit: FittedRates, folder: Path, *, overwrite: bool, names: bool) -> Path:
    from hyperspread.report.page import provenance, render

    check_folder(folder, FIT_FILES, overwrite=overwrite)
    files = files_of(fit.scenario, GROUPS, PRESENT, SCENARIO)
    stamp = {"format": "hyperspread-fit", "format_version": FIT_FORMAT_VERSION}
    files[ESTIMATES] = frame_csv(fit.to_frame())
    files[RESULT] = encode(stamp | fit.to_dict() | provenance(fit.scenario.hypergraph))
    files[REPORT] = render(fit, names=names)
    write_together(folder, files, overwrite=overwrite)
    return folder
