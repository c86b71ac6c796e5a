import csv
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from matplotlib.figure import Figure
from truth import dense, random_hypergraph, top

import hyperspread as hs
from hyperspread.plots.canvas import rendered

NAMES = [
    "<script>document.title='hit'</script>", "=SUM(A1)", "$x^$", "[bold]", "007", 7, "7", "-x",
    'a,"b"', "two\nlines", "Zoë 胶", "'=1", "@x" + "long" * 40,
]  # fmt: skip


@pytest.fixture(scope="module")
def awkward():
    plain = random_hypergraph(1)
    ids = [*NAMES, *(f"p{n}" for n in range(len(NAMES), 60))]
    groups = {f"={edge}": [ids[n] for n in group] for edge, group in enumerate(plain.groups())}
    return hs.Hypergraph(groups, node_attrs={ids[3]: {"name": "+<img src=x>"}})


def plan_for(h, by="regroup", runs=5):
    return hs.extinguish(h, beta=1.08 / hs.analyze(h).eigenvalue, by=by, runs=runs, seed=1)


@pytest.mark.parametrize("by", ["regroup", "close", "immunize"])
def test_applying_the_csv_gives_exactly_the_written_hypergraph(awkward, tmp_path, by):
    plan = plan_for(awkward, by)
    plan.save(tmp_path)
    written = hs.read(tmp_path / "hypergraph.hif.json")
    assert hs.apply_plan(awkward, tmp_path / "plan.csv") == written == plan.hypergraph
    assert top(dense(written, plan.after.beta)) <= 0.95
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert len(rows) == 1 + plan.changes > 1
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["format_version"], result["changes"], result["seed"]) == (1, plan.changes, 1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("move,1,0,1", "gain as many"),
        ("move,9,0,1", "line 2: person '9'"),
        ("move,3,0,1", "line 2: this person is not in"),
        ("move,1,0,0", "already"),
        ("demolish,,1,", "must be one of"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused(file, rows, message):
    with pytest.raises(hs.InputError, match=message):
        hs.apply_plan([[1, 2], [3, 4]], file("plan.csv", "action,person,group,to_group\n" + rows))


def test_nothing_is_written_if_one_file_is_in_the_way(awkward, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(hs.InputError, match="already exists"):
        plan_for(awkward, runs=0).save(tmp_path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("report.html", "mine")]


def test_figures_draw_on_given_axes_and_keep_names_as_text(awkward):
    plan, figure = plan_for(awkward), Figure()
    axes = figure.subplots(3)
    assert hs.plot_plan(plan, ax=axes[0]) is axes[0]
    assert hs.plot_before_after(plan, ax=axes[1]) is axes[1]
    assert hs.plot_contributors(hs.analyze(awkward), ax=axes[2]) is axes[2]
    assert [line.get_ydata()[-1] for line in axes[0].lines] == [
        plan.after.threshold_ratio,
        1,
        plan.floor_ratio,
    ]
    assert "$x^$" in [label.get_text() for label in axes[2].get_yticklabels()]
    assert rendered(figure, "png").startswith(b"\x89PNG")  # Mathtext would fail on $x^$.


def test_an_analysis_gets_the_part_that_applies(awkward, tmp_path):
    hs.write_report(hs.analyze(awkward, beta=0.001), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "<h1>An infection dies out here.</h1>" in page
    assert re.findall(r'<h2 id="(\w+)"', page) == ["assumptions", "contributors", "details"]
    assert not re.search(r'(src|href)="(?!data:)|<script|url\(', page)


PROBE = """<iframe src="report.html" style="border:0" width="%d" height="900" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.body.textContent = JSON.stringify({
    title: page.title, first: page.body.firstElementChild.id, text: page.body.textContent,
    scripts: page.scripts.length, images: [...page.images].map(i => i.naturalWidth > 0),
    overflow: root.scrollWidth - root.clientWidth, rows: page.querySelectorAll('.scroll tr').length,
    fetched: this.contentWindow.performance.getEntriesByType('resource').length,
  })"></iframe>"""


@pytest.mark.parametrize("width", [340, 1200])
def test_the_report_in_a_browser(awkward, tmp_path, width):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    plan = plan_for(awkward)
    plan.save(tmp_path)
    (tmp_path / "probe.html").write_text(PROBE % width)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/profile",
    ]
    dom = subprocess.run(
        [*command, (tmp_path / "probe.html").as_uri()], capture_output=True, timeout=120
    )
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom.stdout.decode(), re.S)[1]))
    assert "certain to die out" in seen["title"]
    assert (seen["first"], seen["scripts"], seen["fetched"], seen["overflow"]) == (
        "verdict",
        0,
        0,
        0,
    )
    assert (seen["images"], seen["rows"]) == ([True] * 4, plan.changes + 1)
    assert all(name in seen["text"] for name in (*NAMES[:4], "+<img src=x>", hs.__version__))
