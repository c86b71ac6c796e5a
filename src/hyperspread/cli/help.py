"""What `--help` shows: options and commands in titled panels, and examples to paste.

The panels are plain text, since importing Rich would take longer than all the rest.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

from hyperspread._support.options import flag_of
from hyperspread.scenario.options import DISEASE

# A command's own options are those that no panel lists. They come first.
OPTION_PANELS = {
    "Scenario files": "--scenario --save-scenario",
    "Goal (give one)": "--within --max-cases --chance --spend",
    "The disease": " ".join(map(flag_of, DISEASE)),
    "How groups transmit": "--timetable --time-unit --rule",
    "People who differ": "--susceptibility --infectivity --immune",
    "Start and end": "--initial --initial-count --initial-node --initial-time --present --t-max",
    "Measures in force": "--apply --home",
    "Prices": "--measures --cost-hours --costs",
    "What may change": "--pools --fixed --fixed-node --fixed-group --fixed-membership",
    "Output": "--out --report --no-names --series --by-day --points --per-node --log --force "
    "--json",
    "Running": "--runs --seed --threads --scheduler --help",
}
# These are for commands with an INPUT: `generate` means something else by --size.
INPUT_PANELS = {
    "Several tables": "--join --add --key",
    "Times and calendar": "--column --meets --first-day --holidays --date-order",
    "Using a part of INPUT": (
        "--only --size --start --end --merge --largest-component --drop-isolated"
    ),
    "Reading INPUT (seldom needed: a message says when)": (
        "--format --sheet --node-column --group-column --groups-in --weight-column --split "
        "--missing --keep-inactive --spelling --rows --separator --encoding --decimal "
        "--ignore-direction --network"
    ),
    "Limits on INPUT": "--max-bytes --max-ratio --max-growth --max-depth --max-count --max-cliques",
}
COMMAND_PANELS = {
    "In a browser": "app",
    "Will it spread, and how far?": "analyze simulate fit threshold",
    "What would stop it?": "compare plan extinguish",
    "Studies": "generate rewire sweep reproduce",
    "Files": "convert",
}

_TERM = (
    "example:college --timetable --r0 1.5 --latent 2,1 --infectious 5,2.5 --outside 0.0002 "
    "--t-max 98"
)
_SIMULATE = ("How many catch an illness in a term of 98 days?", f"simulate {_TERM}")
_PLAN = (
    "Which classes should close or take turns, to keep a term to 100 cases?",
    f"plan {_TERM} --by close --by rotate --cost-hours --max-cases 100 --out term",
)
_CONFIGURATION = (
    "Groups of three, with the paper's degrees",
    "generate configuration --nodes 2000 --size 3 -o plain.json",
)
_ASSORTATIVE = (
    "Pairs and triples in which the busiest people tend to meet each other",
    "generate assortative --nodes 2000 --size 2 --size 3 --rho 0.05 -o mixed.json",
)
# By command: what each example is for, and its arguments.
EXAMPLES = {
    "": [_SIMULATE, _PLAN],
    "app": [("Open the page", "app")],
    "analyze": [
        (
            "Can an infection with this rate persist in the school?",
            "analyze example:school --beta 0.055",
        )
    ],
    "simulate": [
        _SIMULATE,
        (
            "An infection that gives no immunity, with its curve in a file",
            "simulate example:school --beta 0.055 --series curve.csv",
        ),
    ],
    "fit": [
        (
            "Which rates do six weeks of cases show, and what comes next?",
            "fit example:college --timetable --disease flu --cases example:college-cases "
            "--out today",
        )
    ],
    "threshold": [
        (
            "At which rate does an epidemic set in? Short runs give a quick, rough answer",
            "threshold example:school --t-max 200",
        )
    ],
    "compare": [
        (
            "Flu in a term: what would isolation save, and weekly tests besides?",
            "compare example:college --timetable --disease flu --outside 0.0002 --t-max 98 "
            "--policy isolate:days=5 --policy tests=isolate:days=5+test:on=Mon --runs 200",
        )
    ],
    "plan": [_PLAN],
    "extinguish": [
        (
            "Which groups should close, for a proof that the infection dies out?",
            "extinguish example:school --beta 0.055 --by close --out closing",
        )
    ],
    "generate": [_CONFIGURATION, _ASSORTATIVE],
    "generate configuration": [_CONFIGURATION],
    "generate assortative": [_ASSORTATIVE],
    "rewire": [("Mix the groups at random", "rewire example:school --shuffle -o shuffled.json")],
    "sweep": [
        (
            "The size of an outbreak at R₀ = 1, 1.5 and 2",
            "sweep example:college --timetable --r0 1:2:0.5 --latent 2,1 --infectious 5,2.5 "
            "--t-max inf --out by-r0",
        )
    ],
    "reproduce": [("Download three data sets, and draw the figures", "reproduce --out paper")],
    "convert": [("A timetable to open in a spreadsheet", "convert example:college college.csv")],
}

_Row = tuple[str, str]  # A name as it is shown, and its description.
_NAME_WIDTH = 24  # A longer name gets a line to itself.


# Typer's context and formatter are Click's in older releases, and private in newer ones.
class PanelledCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = _parameter_rows(self, ctx)
        panels = OPTION_PANELS | INPUT_PANELS if "--format" in rows else OPTION_PANELS
        _write_panels(formatter, "Options", panels, rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_examples(ctx, formatter)


class PanelledGroup(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        summaries = {
            name: (name, (command.help or "").partition("\n")[0])
            for name, command in self.commands.items()
        }
        _write_panels(formatter, "Commands", COMMAND_PANELS, summaries)
        _write_panels(formatter, "Options", {}, _parameter_rows(self, ctx))

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_examples(ctx, formatter)


def _parameter_rows(command: TyperCommand | TyperGroup, ctx: Any) -> dict[str, _Row]:
    return {
        max(parameter.opts, key=len): row
        for parameter in command.get_params(ctx)
        if (row := parameter.get_help_record(ctx)) is not None
    }


def _write_panels(
    formatter: Any, first_title: str, panels: Mapping[str, str], rows: Mapping[str, _Row]
) -> None:
    names = {title: listed.split() for title, listed in panels.items()}
    unlisted = [name for name in rows if not any(name in listed for listed in names.values())]
    width = min(max(len(shown) for shown, _ in rows.values()), _NAME_WIDTH)
    for title, listed in {first_title: unlisted, **names}.items():
        if present := [rows[name] for name in listed if name in rows]:
            formatter.write(f"\n{title}\n")
            with formatter.indentation():  # Padded, so that all panels line up.
                formatter.write_dl([(shown.ljust(width), text) for shown, text in present], width)


def _write_examples(ctx: Any, formatter: Any) -> None:
    examples = EXAMPLES[ctx.command_path.partition(" ")[2]]
    formatter.write("\nExample\n" if len(examples) == 1 else "\nExamples\n")
    for number, (purpose, arguments) in enumerate(examples):
        comment = _lines(purpose.split(), formatter.width - len("  # "))
        # A line is broken only before a flag, so that each stays with its value.
        pieces = f"hyperspread {arguments}".replace(" -", "\n-").splitlines()
        command = _lines(pieces, formatter.width - len("       \\"))
        formatter.write("\n" * (number > 0) + "".join(f"  # {line}\n" for line in comment))
        formatter.write("  " + " \\\n      ".join(command) + "\n")


def _lines(pieces: Iterable[str], width: int) -> list[str]:
    lines: list[str] = []
    for piece in pieces:
        if lines and len(lines[-1]) + 1 + len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines
