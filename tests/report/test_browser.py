"""The report as a reader meets it, in headless Chromium."""

import csv
import io
import shutil

import numpy as np
import pytest
from hasty import hasty_search
from outbreaks import outbreak, school

import hyperspread as hs
from hyperspread.report import choices

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

AWKWARD = [
    "</script>", "=SUM(A1)", "a\uffffb", "<img src=x onerror=alert(1)>", "<!--", 'a,"b"', "Zoë",
    "王小明", "김민준", "สมชาย", "प्रिया", "long" * 40,
]  # fmt: skip
QUIET = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def clubs():
    """Each group has an awkward name, and the first holds all who have one."""
    random, people = np.random.default_rng(1), [*AWKWARD, *(f"pupil {n}" for n in range(24))]
    groups = [random.choice(len(people), size, replace=False) for size in range(3, 14)]
    members = [people[:14], *([people[n] for n in group] for group in groups)]
    return hs.Hypergraph(dict(zip((f"{name} club" for name in AWKWARD), members, strict=True)))


@pytest.fixture(scope="module")
@hasty_search()
def plan(clubs):
    return hs.plan(clubs, beta=0.2, model="sir", initial_count=1, by="split", spend=6, seed=1)


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    return plan.save(tmp_path_factory.mktemp("plan"))


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not installed")
    flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET.split())]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def visit(browser):
    """Open a report. Any message, error, dialog or further request fails the test."""
    contexts, unwanted = [], []

    def open_page(path, width=1200, script=True):
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=size, java_script_enabled=script))
        page = contexts[-1].new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, unwanted.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or unwanted.append(sent))
        page.goto(path.as_uri())
        if script and page.locator("script").count():
            page.wait_for_selector("body.live")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert unwanted == []


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    return download.value.path()


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number})").all_text_contents()


def test_the_csv_offered_is_the_folders_and_holds_no_formula(visit, folder):
    offered = downloaded(visit(folder / "report.html")).read_bytes()
    assert offered == (folder / "plan.csv").read_bytes()
    people = {row["person"] for row in csv.DictReader(io.StringIO(offered.decode("utf-8-sig")))}
    assert {"</script>", "'=SUM(A1)", "a\uffffb"} <= people


def test_a_point_can_be_chosen_by_mouse_and_by_keyboard(visit, folder, plan, clubs):
    page, own = visit(folder / "report.html"), plan.frontier.index(plan.after)
    standing = page.locator(".standing:visible")
    expect(standing).to_contain_text("Confirmed With 99.9%")

    page.locator(".plot label").nth(own - 1).click()
    expect(standing).to_contain_text("Not confirmed")
    cheaper = plan.frontier[own - 1]
    assert len(column(page, "groups", 1)) == cheaper.changes < plan.changes
    changed = hs.apply_plan(clubs, downloaded(page))
    assert changed.num_edges == clubs.num_edges + cheaper.changes
    again = hs.simulate(changed, beta=0.2, model="sir", initial_count=1, runs=20_000, seed=2)
    noise = np.hypot(again.outbreak_sem, cheaper.cases_sem)
    assert abs(again.outbreak_mean - cheaper.cases_mean) < 4 * noise

    page.locator("[name=choice]:checked").focus()
    page.keyboard.press("ArrowDown")
    expect(standing).to_contain_text("Confirmed With 99.9%")
    assert len(column(page, "groups", 1)) == plan.changes


def test_changes_can_be_searched_and_sorted_and_names_stay_text(visit, folder, plan):
    page, rows = visit(folder / "report.html"), plan.to_frame()
    for name in AWKWARD:
        page.get_by_role("searchbox").fill(name)
        assert name in column(page, "people", 1)
        found = sum(name in f"{p}\n{g}" for p, g in rows.select("person", "group").rows())
        expect(page.locator("#people [role=status]")).to_contain_text(f"of {found} that match")
    page.get_by_role("searchbox").fill("ZOE")
    assert "Zoë" in column(page, "people", 1)
    page.get_by_role("searchbox").fill("nobody")
    assert column(page, "people", 1) == []

    page.get_by_role("searchbox").fill("")
    sizes = sorted(rows["group"].value_counts()["count"])
    assert sizes != sorted(sizes, key=str)
    for order in (sizes, sizes[::-1]):
        page.get_by_role("button", name="People").press("Enter")
        assert [int(text.split()[0]) for text in column(page, "groups", 3)] == order
    page.locator("#people").get_by_text("Show more").click()
    assert sorted(column(page, "people", 1)) == sorted(rows["person"])
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)


@hasty_search()
def test_a_policy_opens_with_its_rules_and_lists_whom_to_test(visit, clubs, tmp_path):
    disease = hs.Disease(r0=(2, 3), infectious=6, model="sir", symptoms=0.2, outside=0.003)
    scenario = hs.Scenario(clubs, disease=disease, rule="mass-action", t_max=42)
    policy = hs.plan(scenario, by=["isolate:days=9", "test:on=Mon"], spend=22, seed=1)
    page = visit(policy.save(tmp_path) / "report.html", width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    _, testing = policy.policy
    assert page.locator(".policy li").all_text_contents()[1] == testing["rule"]
    assert f"{testing['count']} people" in page.locator("#groups").inner_text()
    assert "Test on Mon" in page.locator("#people tbody tr").first.inner_text()
    assert page.locator("#parts tbody tr").count() == 3


def test_a_move_is_printed_with_both_its_groups(visit, tmp_path):
    h = hs.Hypergraph(
        [[0, 1, 2]] * 3 + [[3 * n, 3 * n + 1, 3 * n + 2] for n in range(1, 7)],
        node_attrs={n: {"name": name} for n, name in enumerate(AWKWARD[:3])},
    )
    plan = hs.extinguish(h, beta=0.25, runs=0, seed=1)
    page = visit(plan.save(tmp_path) / "report.html")
    expect(page.locator(".standing:visible")).to_contain_text("Certified")
    page.evaluate("window.print = () => {}")
    page.get_by_text("Print by group").click()
    page.emulate_media(media="print")
    expect(page.locator("#verdict")).to_be_hidden()
    sheets = {
        sheet.locator("h2").inner_text(): sheet.inner_text()
        for sheet in page.locator("#sheets section").all()
    }
    moves = plan.to_frame().select("person", "person_name", "group", "to_group").rows()
    assert len(moves) > 1
    for person, name, group, to_group in moves:
        who = person if name is None else f"{name} ({person})"
        assert f"{who} leaves for {to_group}" in sheets[str(group)]
        assert f"{who} joins from {group}" in sheets[str(to_group)]

    page.emulate_media(media="screen")
    page.locator("#choice-1").check()
    expect(page.locator(".standing:visible")).to_contain_text("Not certified")
    assert h != hs.apply_plan(h, downloaded(page)) != plan.hypergraph


def test_without_a_script_the_verdict_figures_and_table_show(visit, folder, plan):
    page = visit(folder / "report.html", script=False)
    expect(page.locator("h1")).to_contain_text(f"about {plan.after.cases_mean:.0f} people")
    assert [page.locator(f"{figure}:visible").count() for figure in (".plot", ".map")] == [2, 2]
    assert column(page, "people", 1) == plan.to_frame()["person"].to_list()
    assert page.locator("input:visible, button:visible").count() == 0


def test_lists_too_long_for_the_file_are_said_to_be_cut(visit, plan, tmp_path, monkeypatch):
    monkeypatch.setattr(choices, "_MOST_PACKED", 100)
    page = visit(plan.save(tmp_path) / "report.html")
    expect(page.locator(".standing:visible")).to_contain_text("All of it is in plan.csv")
    expect(page.get_by_text("Download CSV")).to_be_hidden()
    assert len(column(page, "groups", 1)) == plan.changes
    page.locator("#choice-1").check()
    expect(page.locator(".standing:visible")).to_contain_text("run plan again with --spend")
    expect(page.locator("#groups")).to_be_hidden()


@pytest.mark.parametrize("kind", ["plan", "extinguish", "simulate", "analyze"])
def test_every_kind_fits_a_phone(visit, kind, plan, clubs, tmp_path):
    more = {} if kind == "analyze" else {"seed": 1, "runs": 10, "t_max": 5}
    more |= {"by": "close"} if kind == "extinguish" else {}
    result = plan if kind == "plan" else getattr(hs, kind)(clubs, beta=0.2, **more)
    hs.write_report(result, tmp_path / "page.html")
    page = visit(tmp_path / "page.html", width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert "王小明 club" in page.locator(".map text").all_text_contents()
    targets = page.locator("a[href^='#']").evaluate_all("all => all.map(a => a.hash)")
    assert targets
    for target in targets:
        assert page.locator(target).count() == 1


def test_a_fits_page_has_the_curve_and_the_checks_and_fits_a_phone(visit, tmp_path):
    h = school()
    kinds = {e: {"kind": AWKWARD[3 if size > 3 else 0]} for e, size in enumerate(h.sizes)}
    marked = hs.Hypergraph(list(h.groups()), edge_attrs=kinds)
    fitted = hs.fit(marked, cases=outbreak(h, 1), rates_by="kind", seed=1)
    page = visit(fitted.save(tmp_path) / "report.html", width=360)
    expect(page.locator("#checks")).to_contain_text("Observed")
    expect(page.locator("#checks svg").first).to_be_visible()
    expect(page.locator("#figures")).to_contain_text(f"Clustering in “{AWKWARD[3]}”")
    expect(page.locator("#rates")).to_contain_text(f"β in “{AWKWARD[0]}”")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
