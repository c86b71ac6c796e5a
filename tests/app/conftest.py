import http.client
import json
import secrets
import sys
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

from hyperspread.app.server import serving


class Client:
    """A tab with no browser, for a server that a test has started."""

    def __init__(self, address):
        self.url = urlsplit(address)
        self.tab = secrets.token_hex(16)

    def ask(self, method, path, body=None, **headers):
        """A path that starts with a slash is sent as it is, and any other follows the token."""
        connection = http.client.HTTPConnection(self.url.netloc)
        try:
            target = path if path.startswith("/") else self.url.path + path
            connection.request(method, target, body, headers)
            response = connection.getresponse()
            response.body = response.read()
        finally:
            connection.close()
        return response

    def upload(self, name, content):
        return json.loads(self.ask("POST", f"uploads?name={quote(name)}", content).body)

    def files(self, contents):
        return [{"id": self.upload(name, content)["id"]} for name, content in contents.items()]

    def order(self, kind, **form):
        return self.ask("POST", "jobs", json.dumps({"kind": kind, "tab": self.tab, "form": form}))

    def start(self, kind, **form):
        return json.loads(self.order(kind, **form).body)["id"]

    def follow(self, id, until=lambda state: False):
        while True:
            state = json.loads(self.ask("GET", f"jobs/{id}").body)
            if state["status"] != "running" or until(state):
                return state

    def run(self, kind, **form):
        return self.follow(self.start(kind, **form))


@pytest.fixture(scope="session")
def gate(tmp_path_factory):
    return tmp_path_factory.mktemp("app") / "gate"


@pytest.fixture
def hold(gate):
    """Plans wait while this file exists."""
    gate.write_text("")
    yield gate
    gate.unlink(missing_ok=True)


@pytest.fixture(scope="session")
def server(gate):
    worker = [sys.executable, str(Path(__file__).with_name("app_worker.py")), str(gate)]
    with serving(worker=worker) as running:
        yield running


@pytest.fixture(scope="session")
def connect():
    return Client


@pytest.fixture(scope="session")
def client(server):
    """Tests share one tab, since each tab costs a worker."""
    return Client(server.address)


@pytest.fixture(scope="session")
def case_list():
    """Twelve of the school's pupils, each infected in their form a school day after the last."""
    days = [day + 0.45 for day in range(16) if day % 7 < 5]
    rows = [f"p{10 + n},{day},{day + 3.5}\n" for n, day in enumerate(days)]
    return ("wie,infected,recovered\n" + "".join(rows)).encode()


@pytest.fixture(scope="session")
def school():
    """The exports of 36 pupils, each in one of 3 forms and one of 4 clubs. Some names are HTML."""
    pupils = ["<img src=x onerror=alert(1)>", "</script><b>Zoltán", *(f"p{n}" for n in range(34))]
    forms = ["<i>7A</i>", "7B", "7C"]
    rows = [f"{pupil},{forms[n // 12]}\n{pupil},club {n % 4}\n" for n, pupil in enumerate(pupils)]
    times = [f"{form},Mon-Fri,9:00,12:00,<u>x</u>\n" for form in forms]
    times += [f"club {n},Wed,15:00,16:00,y\n" for n in range(4)]
    return {
        "enrolments.csv": ("student,section\n" + "".join(rows)).encode(),
        "sections.csv": ("section,days,start,end,<s>note</s>\n" + "".join(times)).encode(),
    }
