"""Draw the manual's pictures again: all, or the parts named as arguments."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from manual import PAGES, ROOT, examples
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image
from playwright.sync_api import sync_playwright

import hyperspread as hs
from hyperspread.app.server import serving
from hyperspread.plots.canvas import BLUE, GREY, RED, prepared, rendered

PICTURES = ROOT / "docs" / "pictures"
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
HOURS = range(9, 18)
ILLNESS = {"r0": 1.5, "latent": (2, 1), "infectious": (5, 2.5), "outside": 0.0002}


def save(picture: Figure | Path, name: str) -> None:
    """With a palette, which makes the file about a third as large."""
    source = picture if isinstance(picture, Path) else io.BytesIO(rendered(picture, "png"))
    image = Image.open(source).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        PICTURES / name, optimize=True
    )


def of_examples() -> None:
    """A picture right below a block of Python is the figure that the block draws."""
    for page in PAGES:
        cells = [each for each in examples(page) if each.language == "python"]
        names: dict[str, object] = {}
        for cell in cells if any(cell.picture for cell in cells) else ():
            cell.run_as_cell(names)
            if cell.picture:
                save(plt.gcf(), Path(cell.picture).name)
            plt.close("all")


def of_demo() -> None:
    """What `make demo` asks for."""
    college = hs.read("example:college")
    covid = hs.Disease.named("covid", r0=2, outside=0.0002)
    term = hs.Scenario(college, disease=covid, timetable=True, t_max=98, home="component=flat")
    by = ["close", "isolate:days=5", "test:sensitivity=0.8,price=1", "close:cases=auto,days=7"]
    plan = hs.plan(term, by=by, spend="4%", seed=1)
    print(plan.message)
    save(_story(college, covid, plan), "demo.png")


def of_plans() -> None:
    plan = _term_plan(hs.read("example:college"))
    save(plan.plot().figure, "frontier.png")
    plan.save("term")
    save(_screenshot(Path("term/report.html")), "report.png")


def of_responses() -> None:
    page = ROOT / "docs" / "responses.md"
    commands = [
        words for each in examples(page) if each.language == "sh" for words in each.command_lines()
    ]
    subprocess.run([sys.executable, "-m", *next(c for c in commands if "compare" in c)], check=True)
    save(Path("policies/compare.png"), "compare.png")


def of_app() -> None:
    """Steps 1 and 3 for the college. The page prefers the typeface Inter, so install that."""
    with serving() as server, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=_chromium())
        page = browser.new_page(viewport={"width": 1280, "height": 800}, reduced_motion="reduce")
        page.set_default_timeout(300_000)  # The kernels may have to compile.

        def take(name: str) -> None:
            page.mouse.move(0, 0)
            page.screenshot(path=name)
            save(Path(name), name)

        page.goto(server.address)
        page.click("#example")
        page.wait_for_selector("#overview")
        take("app-timetable.png")
        page.get_by_role("link", name="Measures").click()
        page.check("#test")
        page.check("#close")
        page.wait_for_timeout(500)
        page.wait_for_selector("#what-if[aria-busy=false]")
        take("app.png")


def of_paper() -> None:
    hs.reproduce("paper", runs=1, seed=1)  # This figure does not depend on the runs.
    save(Path("paper/eigenvalue_vs_rho.png"), "paper-figure-2.png")


def _term_plan(college: hs.Hypergraph) -> hs.SimulatedPlan:
    """The manual quotes the message, so compare it with this one."""
    plan = hs.plan(
        college, disease=hs.Disease(**ILLNESS), timetable=True, t_max=98, by=["close", "rotate"],
        cost_hours=True, max_cases=100, seed=1,
    )  # fmt: skip
    print(plan.message)
    return plan


def _story(college: hs.Hypergraph, disease: hs.Disease, plan: hs.SimulatedPlan) -> Figure:
    figure = Figure((10, 3.1), layout=ConstrainedLayoutEngine(wspace=0.06, h_pad=0.08))
    week, illness, arrow, term = figure.subplots(1, 4, width_ratios=(2.4, 2.4, 0.4, 4))
    _draw_week(week, college)
    _draw_illness(illness, disease)
    arrow.set_axis_off()
    arrow.annotate("", (1, 0.5), (0, 0.5), arrowprops={"color": GREY})
    _draw_term(term, plan, college.num_nodes)
    return figure


def _title(ax: Axes, title: str, subtitle: str) -> None:
    ax.set_title(title, loc="left", weight="bold", pad=20)
    ax.text(0, 1.03, subtitle, transform=ax.transAxes, color=GREY)


def _draw_week(ax: Axes, college: hs.Hypergraph) -> None:
    present: Counter[tuple[str, int]] = Counter()
    times = zip(college.edge_attrs["days"], college.edge_attrs["start"], strict=True)
    for size, (days, start) in zip(college.sizes, times, strict=True):
        present.update({(day, int(start[:2])): size for day in days.split()})
    grid = [[present[day, hour] for day in DAYS] for hour in HOURS]
    edges = np.arange(len(DAYS) + 1) - 0.5, [*HOURS, HOURS.stop]
    ax.pcolormesh(*edges, grid, cmap="Blues", vmin=0, edgecolors="white", linewidth=2)
    ax.set_xticks(range(len(DAYS)), DAYS)
    ax.set_yticks(HOURS[::3], [f"{hour}:00" for hour in HOURS[::3]])
    ax.tick_params(length=0)
    ax.set_frame_on(False)
    ax.invert_yaxis()
    _title(ax, "A timetable", f"{college.num_nodes:,} students, {college.num_edges} groups")


def _draw_illness(ax: Axes, disease: hs.Disease) -> None:
    latent, infectious = disease.latent.mean, disease.infectious.mean
    ax.barh(0.62, [latent, infectious], 0.14, [0, latent], color=[GREY, RED], edgecolor="white")
    for middle, days, state in (
        (latent / 2, latent, "latent"),
        (latent + infectious / 2, infectious, "infectious"),
    ):
        ax.text(middle, 0.72, state, ha="center")
        ax.text(middle, 0.615, f"{days} days", ha="center", va="center", color="white")
    outside = f"{disease.outside * 10_000:g} in 10,000 a day\ncatch it outside"
    ax.text(0, 0.42, outside, va="top")
    ax.set(xlim=(0, latent + infectious), ylim=(0, 1))
    ax.set_axis_off()
    _title(ax, "and a disease", f"COVID-19, at R₀ = {disease.r0:g}")


def _draw_term(ax: Axes, plan: hs.SimulatedPlan, people: int) -> None:
    prepared(ax, "Day of term", "Cases so far, on average")
    labels = (("as it is", RED, plan.before), ("with the plan", BLUE, plan.after))
    for runs, (label, color, outlook) in zip(plan.simulations, labels, strict=True):
        curves = runs.to_frame()
        cases = people - curves["susceptible_mean"]
        ax.plot(curves["time"], cases, color=color, linewidth=2.5)
        text = f" {outlook.cases_mean:.0f}\n {label}"
        ax.text(runs.t_max, cases[-1], text, color=color, va="center", weight="bold")
    ax.margins(x=0)
    ax.set_ylim(0, 1.12 * plan.before.cases_mean)
    kinds = dict.fromkeys(part["measure"].partition(":")[0] for part in plan.policy)
    _title(ax, "A plan", f"{', '.join(kinds)}: for 4% of the person-hours")


def _chromium() -> str:
    return shutil.which("chromium") or sys.exit("Pictures of pages need Chromium.")


def _screenshot(page: Path) -> Path:
    picture = page.with_suffix(".png").resolve()
    options = ["--headless", "--hide-scrollbars", "--window-size=1200,1200"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium has no sandbox for root.
    subprocess.run(
        [_chromium(), *options, f"--screenshot={picture}", page.resolve().as_uri()],
        check=True,
        capture_output=True,
    )
    return picture


if __name__ == "__main__":
    plt.switch_backend("agg")
    parts = {
        part.__name__.removeprefix("of_"): part
        for part in (of_examples, of_demo, of_plans, of_responses, of_app, of_paper)
    }
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            parts[part]()
