"""The server's guards, and what becomes of jobs. Each test starts its own server, on loopback."""

import io
import json
import os
import signal
import subprocess
import sys
import time
import zipfile

import pytest
from pytest import approx

import hyperspread as hs
from hyperspread.app import store
from hyperspread.app.corrections import OPTIONS
from hyperspread.scenario.file import _PATHS
from hyperspread.scenario.options import READING

ROSTER = b"student,class\nAna,choir\nBen,choir\n"
ROUTES = [
    ("GET", ""),
    ("GET", "page/main.js"),
    ("POST", "uploads?name=a.csv"),
    ("POST", "jobs"),
    ("DELETE", "jobs/1"),
    ("GET", "nothing"),
]


def words(pieces):
    return "".join(piece["text"] for piece in pieces)


def eventually(condition):
    for _ in range(600):
        if condition():
            return True
        time.sleep(0.05)
    return False


def is_searching(state):
    return state.get("stage") == 1


@pytest.fixture(scope="module")
def question(client, school):
    return {"timetable": {"files": client.files(school)}, "measures": ["isolate"]}


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_a_request_needs_the_token_our_host_and_no_other_origin(client, method, path):
    ours = client.url.netloc
    token = client.url.path.strip("/")
    assert client.ask(method, path, Origin=f"http://{ours}").status != 403
    for start in ("/", f"/{token[:-1]}/", f"/{token}x/", f"/x/{token}/", "/%C3%A9/"):
        assert client.ask(method, start + path).status == 403
    for host in ("example.test", f"example.test:{client.url.port}", "127.0.0.1", f"{ours}0"):
        assert client.ask(method, path, Host=host).status == 403
    for origin in ("null", "http://example.test", "http://127.0.0.1", f"https://{ours}"):
        assert client.ask(method, path, Origin=origin).status == 403


def test_the_page_may_load_nothing_inline_or_from_elsewhere(client):
    policy = client.ask("GET", "").headers["Content-Security-Policy"]
    sources = {source for part in policy.split(";") for source in part.split()[1:]}
    assert (policy.startswith("default-src 'none'"), sources) == (True, {"'none'", "'self'"})


@pytest.mark.parametrize(
    "path", ["page/../server.py", "page/..%2Fserver.py", "page/index.html", "uploads/../.."]
)
def test_only_the_pages_own_files_are_served(client, path):
    assert client.ask("GET", path).status == 404


def test_a_job_serves_only_the_files_that_it_lists(client):
    id = client.start("read")
    client.follow(id)
    assert {client.ask("GET", f"jobs/{id}/{name}").status for name in ("..", "a.csv")} == {404}


def test_the_form_cannot_name_a_path(client, file):
    path = str(file("secret.csv", ROSTER))
    assert set(OPTIONS) <= {*READING, "time_unit"} - set(_PATHS)
    timetables = [
        {"files": [{"id": path}]},
        {"files": [{"id": "../" * 10 + "ab"}]},
        {"files": [{"id": "a" * 32, "name": path}]},
        *({name: path} for name in _PATHS),
        *({"corrections": [{"option": name, "value": path}]} for name in _PATHS),
        {"corrections": [{"option": "format", "value": "scholp"}]},
    ]
    forms = [{"timetable": each} for each in timetables]
    forms += [{"measures": [path]}, {"numbers": {"input": path}}, {"scenario": path}]
    forms += [{"cases": {"id": path}}, {"cases": {"id": "example:school"}}, {"fitted": path}]
    assert [client.order("read", **form).status for form in forms] == [400] * len(forms)


@pytest.mark.parametrize(
    "name",
    ["../../up.csv", "..\\up.csv", "..", "", "-", "~", "example:college", "a\0.csv", "é" * 300],
)
def test_an_uploads_name_is_only_a_name(server, client, name):
    sent = client.upload(name, ROSTER)
    kept = server.store.root / "uploads" / sent["id"] / sent["name"]
    assert (kept.resolve(), kept.read_bytes()) == (kept, ROSTER)
    assert client.run("read", timetable={"files": [{"id": sent["id"]}]})["people"] == 2


def test_an_uploaded_scenario_or_archive_reaches_no_other_file(server, client, file, tmp_path):
    secret = file("secret.csv", "student,class\nSecret,choir\nHidden,choir\n")
    scenario = f'input = "{secret}"\nadd = ["{secret}"]\n'.encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("scenario.toml", scenario)
        archive.writestr("../" * 12 + str(tmp_path / "escaped.csv"), ROSTER)
        link = zipfile.ZipInfo("link.txt")
        link.external_attr = 0o120777 << 16
        archive.writestr(link, str(secret))
    uploads = {"a.toml": scenario, "a.csv": scenario, "a.zip": packed.getvalue()}
    answers = [client.run("read", timetable={"files": [each]}) for each in client.files(uploads)]
    assert "is a scenario" in words(answers[0]["fault"])
    assert answers[2]["largest"][0]["members"] == ["Ana", "Ben"]
    assert ("Secret" in json.dumps(answers), list(tmp_path.iterdir())) == (False, [secret])


def test_an_upload_over_a_limit_is_refused_and_not_kept(server, client, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES_A_FILE", 1000)
    assert client.ask("POST", "uploads?name=a", b"x" * 1000).status == 200
    before = sorted(server.store.root.glob("uploads/*"))
    chunked = iter([b"x" * 600] * 2)  # It does not say how long it is.
    for body in (b"x" * 1001, chunked):
        assert client.ask("POST", "uploads?name=a", body).status == 413
    monkeypatch.setattr(store, "MOST_BYTES_IN_ALL", 1000)
    assert b"in all" in client.ask("POST", "uploads?name=a", b"x").body
    assert sorted(server.store.root.glob("uploads/*")) == before
    assert client.ask("POST", "jobs", b" " * 200_001).status == 413


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_the_command_leaves_nothing_behind(connect, tmp_path, ending):
    command = [sys.executable, "-m", "hyperspread", "app", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        try:
            client = connect(process.stdout.readline().strip())
            assert client.url.hostname == "127.0.0.1"
            client.upload("a.csv", ROSTER)
            (folder,) = tmp_path.iterdir()
            assert (folder.stat().st_mode & 0o777, len(list(folder.rglob("a.csv")))) == (0o700, 1)
        finally:
            process.send_signal(getattr(signal, ending))
        said = process.stderr.read()  # Workers share it, so it ends only when they all have.
    assert (list(tmp_path.iterdir()), "Traceback" in said) == ([], False)


def test_a_port_in_use_is_named(client, cli, monkeypatch):
    monkeypatch.setattr(signal, "set_wakeup_fd", lambda _: None)
    done = cli("app", "--no-browser", "--port", client.url.port)
    assert (done.status, "Give another --port" in done.err) == (1, True)


def test_the_curve_is_the_librarys(client, school, file):
    """With every measure, each at the page's defaults."""
    for name, content in school.items():
        folder = file(name, content).parent
    measures = {
        "isolate": "isolate:days=5,share=0.8",
        "test": "test:on=Mon+Thu,sensitivity=0.8",
        "close": "close:cases=2,days=7",
        "quarantine": "quarantine:cases=2,days=5",
        "protect": "protect:effect=0.3",
        "rotate": "rotate:where=size>=12",
        "vaccine": "immunize:effect=0.5",
    }
    numbers = {"r0": "3", "infectious": "4.8", "outside": "70", "weeks": "4", "rotate_size": "12"}
    timetable = {"files": client.files(school)}
    answer = client.run(
        "what-if", timetable=timetable, disease="covid", numbers=numbers, measures=list(measures)
    )
    covid = hs.Disease.named("covid", r0=3, infectious=(4.8, 2.4), outside=0.01)
    for name, apply in (("before", []), ("after", list(measures.values()))):
        term = hs.Scenario(hs.read(folder), disease=covid, timetable=True, t_max=28, apply=apply)
        runs = hs.simulate(term, initial_count=1, runs=answer["runs"], seed=1).to_dict()
        assert answer[name]["cases"] == approx(runs["outbreak_mean"])
        assert answer[name]["curve"][-1] == approx(runs["outbreak_mean"], abs=0.01)
    in_all = 10 * runs["lost_hours_mean"] + 5 * runs["tests_mean"] + 20 * 7 * 4 + 20 * 36
    assert answer["after"]["cost"] == approx(in_all / 4)


def test_a_plan_goes_on_from_a_fit_and_its_folder_repeats_it(
    client, question, case_list, cli, tmp_path
):
    cases = {"id": client.upload("ill.csv", case_list)["id"], "person": "wie"}
    id = client.start("fit", **question, cases=cases)
    assert client.follow(id)["has_estimate"]
    fitted = question | {"fitted": id, "numbers": {"weeks": "6"}}
    curve = client.run("what-if", **fitted)
    assert curve["days"][0] == approx(15.45 + 3.5, abs=0.5)  # The list's last entry.
    assert curve["before"]["curve"][0] < 3  # The twelve who have had it do not count.
    assert curve["after"]["cases"] < curve["before"]["cases"]
    too_short = client.run("what-if", **fitted | {"numbers": {"weeks": "2"}})
    assert too_short["problems"][0]["field"] == "weeks"

    id = client.start("plan", **fitted)
    client.follow(id)
    for name in ("plan.zip", "scenario.zip"):
        archive = client.ask("GET", f"jobs/{id}/{name}").body
        zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    result = json.loads((tmp_path / "plan" / "result.json").read_text())
    for name in ("plan", "scenario"):
        replay = cli("simulate", "--scenario", tmp_path / name / "scenario.toml", "--json").json
        assert replay["outbreak_mean"] == approx(result["after"]["cases_mean"])
    assert hs.Scenario.load(tmp_path / "plan" / "question.toml").present.time == approx(18.95)


def test_each_fault_names_its_field(client, question):
    def faults(kind="what-if", **changes):
        answer = client.run(kind, **question | changes)
        return {each["field"]: words(each["pieces"]) for each in answer["problems"]}

    typed = {"weeks": "2.5", "r0": "", "isolate_days": "nan", "test_price": "not ticked"}
    assert faults(numbers=typed).keys() == {"weeks", "r0", "isolate_days"}
    assert faults(numbers={"r0": "20"})["r0"].startswith("People meet too little")
    assert "has 12 people" in faults(measures=["online"])["online_size"]
    assert faults(measures=["test"]).keys() == {"test"}
    assert faults("plan", measures=[]).keys() == {"ticks"}


def test_groups_without_times_get_them_as_a_guess(client):
    tables = {"classes.csv": ROSTER, "homes.csv": b"student,home\nAna,Elm 4\nBen,Elm 4\n"}
    dated = [{"option": "first_day", "value": "2026-09-07"}]
    answer = client.run("read", timetable={"files": client.files(tables), "corrections": dated})
    guesses = " ".join(map(words, answer["guesses"]))
    assert ("daily 18:00-8:00" in guesses, "Mon-Fri 9:00-15:00" in guesses) == (True, True)
    assert (answer["home"], answer["hours"]) == ("kind=home", approx(2 * 5 * 6))
    assert answer["week"][0] == [0] * 9 + [2] * 6 + [0] * 9

    foreign = {
        "a.csv": b"student,class,dag,van,tot\nAna,choir,Mon,9:00,10:00\nBen,choir,Mon,9:00,10:00"
    }
    answer = client.run("read", timetable={"files": client.files(foreign)})
    assert "Read “dag” as days" in words(answer["fault"])


@pytest.mark.parametrize(
    ("corrections", "hours_off"),
    [
        ({"first_day": "2026-09-02"}, 0),  # A Wednesday. The later weeks stand for all.
        ({"first_day": "2026-09-07", "holidays": "2026-09-21..2026-09-25"}, 16),
    ],
)
def test_days_off_are_spread_over_a_whole_term(client, question, corrections, hours_off):
    stated = [{"option": option, "value": value} for option, value in corrections.items()]
    answer = client.run("read", timetable=question["timetable"] | {"corrections": stated})
    assert answer["defaults"]["weeks"] == 14
    assert answer["hours"] == approx(36 * (16 - hours_off / 14))


def test_the_unit_of_time_stamps_can_be_corrected(client):
    contacts = b"t,i,j\n1,Ana,Ben\n2,Ben,Cy\n3,Ana,Cy\n9,Ana,Ben\n"
    timetable = {"files": client.files({"contacts.csv": contacts})}
    (guess,) = client.run("read", timetable=timetable)["guesses"]
    assert guess[1] == {"text": "Unit of time stamps", "open": "time_unit"}
    in_seconds = client.run("what-if", timetable=timetable, numbers={"r0": "0.5"})
    timetable["corrections"] = [{"option": "time_unit", "value": "hours"}]
    assert client.run("read", timetable=timetable)["guesses"] == []
    in_hours = client.run("what-if", timetable=timetable, numbers={"r0": "0.5"})
    assert in_hours["before"] != in_seconds["before"]


@pytest.mark.parametrize("uses", [("auto", "join"), ("main", "auto"), ("main", "join")])
def test_files_can_be_told_what_they_are(client, question, uses):
    files = [f | {"use": use} for f, use in zip(question["timetable"]["files"], uses, strict=True)]
    assert client.run("read", timetable={"files": files})["hours"] == approx(36 * (15 + 1))


def test_a_new_job_cancels_only_its_own_tabs(server, client, connect, question, hold):
    first = client.start("plan", **question)
    client.follow(first, until=is_searching)
    assert connect(server.address).run("plan", **question | {"measures": []})["status"] == "failed"
    assert client.run("what-if", **question)["status"] == "done"
    assert client.follow(first, until=is_searching)["status"] == "running"
    second = client.start("plan", **question)
    assert client.follow(first)["status"] == "cancelled"
    client.ask("DELETE", f"jobs/{second}")


def test_a_killed_worker_fails_its_job_alone(server, client, question, hold):
    id = client.start("plan", **question)
    client.follow(id, until=is_searching)
    server.jobs.get(id).worker.process.kill()
    assert "stopped unexpectedly" in words(client.follow(id)["problems"][0]["pieces"])
    assert client.run("what-if", **question)["status"] == "done"


def test_cancel_ends_even_a_worker_that_does_not_listen(server, client, question, hold):
    hold.write_text("deaf")
    id = client.start("plan", **question)
    client.follow(id, until=is_searching)
    worker = server.jobs.get(id).worker
    assert json.loads(client.ask("DELETE", f"jobs/{id}").body) == {"status": "cancelled"}
    assert eventually(lambda: not worker.is_alive)
