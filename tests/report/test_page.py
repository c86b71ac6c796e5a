"""What the report's file holds, and what it leaves out."""

import base64
import gzip
import html
import json
import re

import pytest
from hasty import hasty_search

import hyperspread as hs
from hyperspread.core.hypergraph import Source, evolve
from hyperspread.report.names import Names
from hyperspread.report.page import render

IDS = ["anneke", "bartholomew", "20231234", "王小明", "dagny", "eusebio", "fenella"]
NAME, DROPPED = "Anneke Quist", "gwendolyn"
OUTBREAK = {"beta": 0.8, "model": "sir", "initial_count": 1, "seed": 1}


@pytest.fixture(scope="module")
def personal():
    """People turn up in groups' names, the file's name, notes and guesses."""
    groups = {
        "choir": IDS[:5],
        "Dagny's flat": IDS[3:6],
        "王小明的宿舍": [IDS[0], IDS[3]],
        "chess": [IDS[0], IDS[6]],
        "rowing": [IDS[0], IDS[5]],
    }
    h = hs.Hypergraph(groups, node_attrs={IDS[0]: {"name": NAME}})
    said = (f"Skipped {DROPPED!r}.",)
    return evolve(h, source=Source("/home/gwendolyn/eusebio.csv", "roster", None, said, said))


def unpacked(page):
    """The page's own text, and that of the data packed in it."""
    packs = re.findall(r'data-(rows|csv)="(.*?)"', page.decode())
    texts = [(kind, gzip.decompress(base64.b64decode(pack)).decode()) for kind, pack in packs]
    data = (str(json.loads(text)) if kind == "rows" else text for kind, text in texts)
    return "\n".join([html.unescape(re.sub(r'data-(rows|csv)=".*?"', "", page.decode())), *data])


def first_screen(page):
    header = re.search("<header.*</header>", page.decode(), re.S)[0]
    return " ".join(html.unescape(re.sub("<.*?>", " ", header)).split())


VACCINE = hs.Measure("immunize", where="id=anneke|fenella", name="Dagny's clinic")
RESULTS = {
    "plan": lambda h: hs.plan(h, by=[VACCINE, "split"], spend=2, **OUTBREAK),
    "extinguish": lambda h: hs.extinguish(h, beta=0.4, by="immunize", runs=5, seed=1),
    "close": lambda h: hs.extinguish(h, beta=2, by="close", runs=0, seed=1),
    "simulate": lambda h: hs.simulate(h, **OUTBREAK),
    "analyze": hs.analyze,
}


@pytest.mark.parametrize("kind", RESULTS)
@hasty_search()
def test_without_names_no_person_is_anywhere_in_the_file(personal, kind):
    result = RESULTS[kind](personal)
    named, nameless = (unpacked(render(result, names=names)) for names in (True, False))
    assert all(text in named for text in (NAME, DROPPED, "王小明"))
    assert [text for text in (*IDS, "quist", DROPPED) if text in nameless.casefold()] == []
    assert all(text in nameless for text in ("choir", "Group no. 2", "1 guess, left out"))
    assert ("still name people" in nameless) == (kind not in ("simulate", "analyze"))


@pytest.mark.parametrize(
    ("person", "attributes", "group", "withheld"),
    [
        ("Müller, Jörg", {}, "Jörg Müller's club", True),
        ("Müller, Jörg Peter", {}, "JORG MULLER", True),
        ("Zo\u00eb", {}, "Zoe\u0308's flat", True),
        ("Zoë Adams", {}, "ZoëAdamsPiano", True),
        ("s1234567", {}, "tutor_s1234567a", True),
        (7, {"First name": "Ola", "Surname": "Berg"}, "Berg, Ola: lessons", True),
        (7, {"email": "ola@berg.example"}, "list of ola@berg.example", True),
        ("김민수", {}, "김민수반", True),
        ("山田 太郎", {}, "太郎 山田", True),
        ("राम कुमार शर्मा", {}, "राम कुमार", True),
        ("Maria de los Angeles de la Cruz Garcia", {}, "Cruz Garcia", True),
        ("Łukasz Iş\u0131k", {}, "LUKASZ ISIK", True),
        (7, {"Student First Name": "Ola", "Student Last Name": "Berg"}, "Ola Berg, piano", True),
        (7, {"Vorname": "Ola", "Nachname": "Berg"}, "bergola", True),
        (7, {"name": "Olav Berg", "preferred name": "Ola"}, "Ola's flat", True),
        (7, {"contacts": [{"mother": "Kari Dal"}]}, "Kari Dal's car", True),
        (7, {"number": 20240117}, "tutorial 20240117", True),
        (7, {"role": "Ola Berg"}, "Ola Berg", True),
        (7, {"mark": "A", "born": 2008, "immune": "no", "at": "9:30"}, "A 2008 no 9:30", False),
        (7, {"preferred name": "Ann"}, "annex", False),
        ("Ann", {}, "annex", False),
        (7, {}, "section 7", False),
        ("p12", {}, "group 12", False),
    ],
)
def test_a_group_named_after_a_person_is_noticed(person, attributes, group, withheld):
    h = hs.Hypergraph({group: [person, "xx"]}, node_attrs={person: attributes})
    assert Names(h, shown=False).withholds(group) == withheld


def test_a_name_that_only_a_membership_holds_is_left_out(file):
    rows = ["1,Ola Berg's band,Ola Berg", "2,Ola Berg's band,Kari", "1,choir,Olav", "2,choir,K"]
    h = hs.read(file("in.csv", "\n".join(["person,group,signed up as", *rows])))
    page = unpacked(render(hs.extinguish(h, beta=5, by="close", runs=0, seed=1), names=False))
    assert list(h.membership_attrs) == ["signed up as"]
    assert ("Berg" in page, "Group no. 1" in page, "choir" in page) == (False, True, True)


@pytest.mark.parametrize(("heading", "withheld"), [("Programme", False), ("tutor", True)])
def test_only_a_known_category_is_taken_for_no_name(heading, withheld):
    h = hs.Hypergraph([[1, 2]], node_attrs={1: {heading: "Law"}, 2: {heading: "Law"}})
    assert Names(h, shown=False).withholds("Law seminar") == withheld


def test_without_names_a_csv_that_names_nobody_can_still_be_applied(tmp_path):
    h = hs.Hypergraph({"class 1": [1, 2, 3, 4], "class 2": [4, 5]})
    plan = hs.extinguish(h, beta=0.5, by="close", runs=0, seed=1)
    page = (plan.save(tmp_path, names=False) / "report.html").read_text(encoding="utf-8")
    pack = re.search(r'data-csv="(\S*)"\s+data-file="plan.csv"', page)[1]
    assert gzip.decompress(base64.b64decode(pack)) == (tmp_path / "plan.csv").read_bytes()
    assert "<td>class 1</td>" in page


@pytest.mark.parametrize(
    "line",
    [
        "analyze --report report.html",
        "simulate --beta 1 --runs 5 --t-max 5 --report report.html",
        "extinguish --beta 1 --by immunize --runs 0 --out .",
        "plan --beta 1 --model sir --initial-count 1 --by immunize --spend 1 --out .",
    ],
    ids=lambda line: line.split()[0],
)
@hasty_search()
def test_commands_leave_names_out(cli, file, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{person},{group}\n" for group in range(6) for person in ("anneke", f"p{group}x"))
    command, *options = line.split()
    arguments = [command, file("in.csv", "student,group\n" + "".join(rows)), *options, "--force"]
    for more, named in (([], True), (["--no-names"], False)):
        done = cli(*arguments, *more)
        assert done.status == 0, done.err
        assert ("anneke" in unpacked((tmp_path / "report.html").read_bytes())) == named
    assert ("the other files do" in done.err) == ("--out" in line)


def test_bad_requests_are_refused_and_replace_nothing(cli, file):
    mine, analysis = file("mine.html", "mine"), hs.analyze([[1, 2]])
    with pytest.raises(hs.InputError, match="already exists"):
        hs.write_report(analysis, mine)
    with pytest.raises(hs.InputError, match="result of plan, extinguish, simulate, analyze or fit"):
        hs.write_report([[1, 2]], mine, overwrite=True)
    with pytest.raises(hs.InputError, match="names must be True or False"):
        hs.write_report(analysis, mine, overwrite=True, names="no")
    simulate = ["simulate", "example:school", "--beta", 1]
    assert "already exists" in cli(*simulate, "--report", mine).err
    assert "Give --report" in cli(*simulate, "--no-names").err
    assert mine.read_text() == "mine"


@hasty_search()
def test_evidence_and_proof_stay_apart_and_the_first_screen_is_plain(personal):
    plan = hs.plan(personal, by="close", max_cases=2, **OUTBREAK)
    proof = RESULTS["extinguish"](personal)
    pages = [render(result, names=True) for result in (plan, proof, RESULTS["simulate"](personal))]
    assert [bool(re.search(rb"\b[pP]roven\b", page)) for page in pages] == [False, True, False]
    assert not any(re.search("[λρβ]|ratio|times the length", first_screen(page)) for page in pages)
    before, after = (f"{each.cases_mean:.2f}" for each in (plan.before, plan.after))
    for words in (f"about {after} people catch it instead of {before}", "Close", "99.9%"):
        assert words in first_screen(pages[0])


def test_a_proof_by_pairs_is_not_denied_further_down():
    plan = hs.extinguish([[0, leaf] for leaf in range(1, 10)], beta=0.4, runs=0, seed=1)
    page = render(plan, names=True)
    assert "dies out here" in first_screen(page)
    assert "Proven Every outbreak ends, though perhaps slowly" in first_screen(page)
    assert re.findall(rb">((?:not )?proven)<", page) == [b"proven", b"proven", b"not proven"]


def test_a_seed_gives_one_page_on_any_threads(personal):
    first, second, other = (
        render(hs.simulate(personal, **OUTBREAK | more), names=True)
        for more in ({"threads": 1}, {"threads": 2}, {"seed": 2})
    )
    assert first == second != other


@pytest.mark.parametrize(
    "make",
    [
        lambda: hs.analyze([[1], [2]]),
        lambda: hs.analyze([[1, 2, 3], [3, 4]], beta={2: 0, 3: 0}),
        lambda: hs.simulate([[1, 2]], beta=0, runs=1, points=2),
        lambda: hs.simulate([[1, 2, 3]], beta=1, rule="collective", initial=0.7, t_max=3),
        lambda: hs.simulate([[1, 2]], disease=hs.Disease(r0=0.9, model="sir"), t_max=float("inf")),
        lambda: hs.extinguish([[1, 2], [2, 3]], beta=9, by="close", runs=2),
        lambda: hs.extinguish([[1, 2, 3, 4], [4, 5]], beta=9, by="close", budget=1, runs=0),
        lambda: hs.extinguish([[1, 2], [2, 3]], beta=9, runs=0),
    ],
)
def test_odd_results_have_a_page_too(make):
    text = re.sub(r"<(script|style).*?</\1>", "", unpacked(render(make(), names=True)), flags=re.S)
    assert re.search(r"<h1>\s*\w", text)
    assert not re.search(r"\b(nan|inf|None)\b(?! of)", text)


def test_the_larger_timetable_stays_under_three_megabytes(data):
    h = hs.read(data / "timetables" / "muni-fi-spr17.csv.gz")
    beta = 1.85 / hs.analyze(h).eigenvalue
    plan = hs.extinguish(h, beta=beta, by="split", runs=0, seed=1)
    page = render(plan, names=True)
    assert len(plan.to_frame()) > 2000
    assert page.count(b"data-csv=") >= 10
    assert len(page) < 3e6
