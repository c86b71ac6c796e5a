"""The app as a planner meets it, in headless Chromium."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from hasty import hasty_search
from pytest import approx

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

AXE = Path(__file__).parents[2] / ".venv/axe/node_modules/axe-core/axe.min.js"
PATIENCE = 200_000  # In milliseconds. The kernels may have to compile, on a busy machine.
expect.set_options(timeout=PATIENCE)
FOREIGN = b"student;vak;dag;van;tot\nAna;bio;Mon;9:00;11:00\nBen;bio;Mon;9:00;11:00\n"


@pytest.fixture(scope="module")
def browser():
    if (path := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def page(browser, server, client):
    """The open app. Any message, error, dialog, or request to another place fails the test."""
    unwanted = []

    def watch(page):
        for event in ("console", "pageerror", "dialog"):
            page.on(event, unwanted.append)

    def check(request):
        if not request.url.startswith((server.address, "blob:", "data:")):
            unwanted.append(request)

    context = browser.new_context(viewport={"width": 1200, "height": 800}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE)
    context.on("page", watch)
    context.on("request", check)
    # As the tab that all tests share, whose worker is warm.
    context.add_init_script(
        f"""if (location.host && window === top && !sessionStorage.length)
              sessionStorage.setItem(location.pathname, '{json.dumps({"tab": client.tab})}')"""
    )
    page = context.new_page()
    page.goto(server.address)
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    yield page
    context.close()
    assert unwanted == []


def as_files(contents):
    return [{"name": n, "mimeType": "text/csv", "buffer": c} for n, c in contents.items()]


def add(page, contents):
    page.set_input_files("#picker", as_files(contents))


def appears(page, selector):
    expect(page.locator(selector)).to_be_visible()
    return page.locator(selector)


def go(page, step):
    page.get_by_role("navigation").get_by_role("link", name=step).click()


def cases(page, which, unlike=None):
    """Once they are there, and are no longer those."""
    figure = appears(page, f"#cases-{which}")
    expect(figure).not_to_have_text(f"{unlike:g} cases" if unlike else "–")
    return float(figure.inner_text().split()[0])


def tab_to(page, selector, key):
    """Reach a control by Tab alone, and press a key on it."""
    appears(page, selector)
    for _ in range(60):
        if page.locator(selector).evaluate("element => element === document.activeElement"):
            return page.keyboard.press(key)
        page.keyboard.press("Tab")
    return pytest.fail(f"Tab never reaches {selector}")


def test_the_whole_way_by_keyboard_in_a_narrow_window(page, school, cli, tmp_path):
    def is_sound():
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        assert page.locator("main :is(img, i, u, s, script)").count() == 0
        assert not set("λβ₀") & set(page.locator("main").inner_text())

    page.set_viewport_size({"width": 340, "height": 700})
    is_sound()
    with page.expect_file_chooser() as chooser:
        tab_to(page, "#choose", "Enter")
    chooser.value.set_files(as_files(school))
    expect(appears(page, "#people")).to_have_text("36")
    expect(page.locator("#week tbody tr").nth(2).locator("td")).to_have_text(
        ["36", "36", "36", "", "", "", "36"]
    )
    tab_to(page, "#members summary", "Enter")
    tab_to(page, "#correct summary", "Enter")
    for name in ("<i>7A</i>", "<img src=x onerror=alert(1)>", "<s>note</s>", "<u>x</u>"):
        assert name in page.locator("main").inner_text()
    is_sound()

    tab_to(page, "#found .onward a", "Enter")
    flu = cases(page, "before")
    tab_to(page, "[value=flu]", "ArrowDown")
    covid = cases(page, "before", unlike=flu)
    assert covid > flu
    is_sound()

    tab_to(page, "[data-step=disease] .primary[href]", "Enter")
    isolating = cases(page, "after")
    tab_to(page, "#test", "Space")
    assert cases(page, "after", unlike=isolating) < isolating < covid
    is_sound()

    tab_to(page, "[data-step=measures] .primary", "Enter")
    tab_to(page, "[name=no_names]", "Space")
    is_sound()
    tab_to(page, "#plan", "Enter")
    expect(appears(page, "#report-title")).to_be_focused()
    expect(page.frame_locator("iframe").locator("body.live")).to_be_visible()  # Its script runs,
    assert page.frames[1].evaluate("origin") == "null"  # in a sandbox.
    is_sound()

    for name in ("report.html?download", "plan.zip", "scenario.zip"):
        with page.expect_download() as download:
            tab_to(page, f"[data-file='{name}']", "Enter")
        download.value.save_as(tmp_path / download.value.suggested_filename)
    for name in ("plan.zip", "scenario.zip"):
        zipfile.ZipFile(tmp_path / name).extractall(tmp_path)
    folder = tmp_path / "plan"
    assert (tmp_path / "report.html").read_bytes() == (folder / "report.html").read_bytes()
    assert "Zoltán" not in (folder / "report.html").read_text()
    assert "Zoltán" in (folder / "hypergraph.hif.json").read_text()

    result = json.loads((folder / "result.json").read_text())
    assert result["after"]["cases_mean"] < result["before"]["cases_mean"]
    replay = cli("simulate", "--scenario", tmp_path / "scenario/scenario.toml", "--json").json
    assert replay["outbreak_mean"] == approx(result["after"]["cases_mean"])
    with hasty_search(1000):
        question = folder / "question.toml"
        again = cli("plan", "--scenario", question, "--out", tmp_path / "again", "--json").json
    assert (again["after"], again["policy"]) == (result["after"], result["policy"])


def test_a_bad_file_is_explained_and_can_be_put_right(page):
    add(page, {"broken.xlsx": b"PK\x03\x04 and no more"})
    expect(appears(page, "#fault")).to_contain_text("broken.xlsx: it is damaged")
    expect(page.get_by_role("link", name="Disease")).to_have_count(0)
    page.get_by_label("Remove broken.xlsx").click()

    add(page, {"rooster.csv": FOREIGN})
    page.get_by_role("button", name="Read “dag” as days").click()
    expect(page.get_by_label("Read dag as")).to_have_value("days")
    for command_line_talk in ("--", "a row", "by number"):
        assert command_line_talk not in page.locator("#fault").inner_text()
    page.get_by_label("Read vak as").select_option("Group")
    expect(appears(page, "#hours")).to_have_text("2")

    go(page, "Disease")  # Flu's usual figure is out of reach for two people.
    appears(page, "#r0-problem .cure").click()
    assert 1 <= cases(page, "before") <= 2
    expect(page.locator("#r0")).to_be_focused()

    go(page, "Timetable")
    page.get_by_label("Undo: Read “vak” as group").click()
    appears(page, "#fault")


def test_two_files_are_dropped_and_matched_from_a_list(page):
    tables = {
        "enrolments.csv": "student,section,x,y\nAna,bio,1,2\nBen,bio,1,2\n",
        "bells.csv": "n,days,start,end\n1,Mon,9:00,10:00\n2,Mon,9:00,12:00\n",
    }
    page.evaluate(
        """tables => {
          const dataTransfer = new DataTransfer();
          for (const name in tables) dataTransfer.items.add(new File([tables[name]], name));
          document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        tables,
    )
    appears(page, "#correct").evaluate("details => details.open = true")
    page.get_by_label("This column").select_option("bells.csv:n")
    page.get_by_label("means the same as").select_option("y")
    page.get_by_role("button", name="Match", exact=True).click()
    expect(page.locator("#hours")).to_have_text("3")


def test_an_error_stands_beside_its_field_and_a_reload_loses_nothing(page, school):
    add(page, school)
    go(page, "Measures")
    page.fill("#isolate_days", "9")
    go(page, "Disease")
    page.fill("#weeks", "900")
    for _ in range(2):
        expect(appears(page, "#weeks-problem")).to_have_text("Enter a whole number from 1 to 104.")
        expect(page.locator("#weeks")).to_have_value("900")
        expect(page.locator("#cases-before")).to_be_hidden()
        page.reload()
    go(page, "Goal")
    page.click("#plan")
    expect(page.locator("#weeks")).to_be_focused()
    page.fill("#weeks", "9")
    assert cases(page, "before") >= 1
    expect(page.locator("#weeks")).to_have_attribute("aria-invalid", "false")
    expect(page.locator("#isolate_days")).to_have_value("9")


def test_a_list_of_cases_takes_the_place_of_the_rates_until_the_disease_changes(
    page, school, case_list
):
    add(page, school)
    go(page, "Disease")
    page.click("#cases summary")
    page.set_input_files("#cases-picker", as_files({"ill.csv": case_list}))
    page.click("#fit")
    appears(page, "#fit-answer .cure").click()
    expect(page.locator("#cases-person")).to_be_focused()
    page.select_option("#cases-person", "wie")
    page.click("#fit")
    expect(page.locator("#fit-answer")).to_contain_text("Leave “Those on")
    page.get_by_label("Those on the list").uncheck()
    page.click("#fit")
    expect(appears(page, "#fit-answer .headline")).to_contain_text("A first case infects about")
    page.reload()
    expect(page.locator("#what-if-subject")).to_contain_text("your list ends")
    expect(page.locator("#r0")).to_be_hidden()
    page.check("[value=covid]")
    expect(page.locator("#r0")).to_have_value("4.2")
    expect(page.locator("#fit-answer")).to_contain_text("You have changed something")


def test_a_list_with_dates_asks_on_the_spot_when_the_term_began(page, school):
    dated = b"""student,infected,recovered
p10,2026-09-07 10:00,2026-09-10 10:00
p11,2026-09-09 10:00,2026-09-12 10:00
"""
    add(page, school)
    go(page, "Disease")
    page.click("#cases summary")
    page.set_input_files("#cases-picker", as_files({"ill.csv": dated}))
    page.get_by_label("Those on the list").uncheck()
    page.click("#fit")
    page.get_by_role("button", name="First day of term").click()
    expect(page.locator("#first-day")).to_be_focused()
    page.fill("#first-day", "2026-08-19")  # A Wednesday, some weeks before.
    page.click("#fit")
    appears(page, "#fit-answer .headline")
    expect(page.locator("#corrections")).to_contain_text("The term begins on 2026-08-19")


def test_a_plan_outlasts_a_reload_and_another_tab_and_can_be_cancelled(page, school, hold):
    add(page, school)
    go(page, "Goal")
    page.fill("#budget", "77")
    page.click("#plan")
    searching = "#plan-stages li:nth-child(2)[aria-current]"
    appears(page, searching)
    page.reload()
    appears(page, searching)

    with page.expect_popup() as popup:  # It gets a copy of the tab's storage, as a duplicate does.
        page.evaluate("void open(location.href)")
    other = popup.value
    expect(appears(other, "#budget")).to_have_value("77")
    expect(other.locator("#plan-progress")).to_be_hidden()
    other.fill("#budget", "-1")
    other.click("#plan")
    appears(other, "#budget-problem")
    other.close()

    page.reload()
    appears(page, searching)
    page.click("#plan-cancel")
    expect(page.locator("#plan-status")).to_contain_text("Cancelled")
    expect(page.locator("#plan")).to_be_focused()
    expect(page.locator("#budget")).to_have_value("77")


@pytest.mark.skipif(not AXE.exists(), reason="axe-core is not installed; `make test` needs npm")
def test_axe_finds_nothing_on_any_step(page, school, hold):
    def violations():
        found = page.evaluate("axe.run({iframes: false, resultTypes: ['violations']})")
        return [(each["id"], each["nodes"][0]["html"]) for each in found["violations"]]

    page.evaluate(AXE.read_text())
    assert violations() == []
    add(page, {"rooster.csv": FOREIGN})
    appears(page, "#fault")
    assert violations() == []
    page.get_by_label("Remove rooster.csv").click()
    add(page, school)
    appears(page, "#overview")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert violations() == []
    go(page, "Disease")
    page.set_input_files("#cases-picker", as_files({"ill.csv": b"wie,onset\np1,3\n"}))
    page.click("#fit")
    appears(page, "#fit-answer .notice")
    cases(page, "before")
    assert violations() == []
    go(page, "Measures")
    page.check("#test")
    page.fill("#test_price", "-1")
    appears(page, "#test_price-problem")
    assert violations() == []
    page.uncheck("#test")
    go(page, "Goal")
    page.click("#plan")
    appears(page, "#plan-progress")
    cases(page, "after")
    assert violations() == []
    hold.unlink()
    appears(page, "#report-title")
    assert violations() == []

    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert [name for name, _ in violations()] == ["label"]  # So it does look.
