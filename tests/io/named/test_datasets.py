import gzip
import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import hyperspread as hs
from hyperspread.io.named import datasets


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A tiny data set on loopback; yields its folder, the paths asked for, and faults to come."""
    served, asked, hashes, faults = tmp_path / "served" / "tiny", [], {}, []
    served.mkdir(parents=True)
    for part, text in (("nverts", b"3\n2\n"), ("simplices", b"1\n2\n3\n3\n9\n")):
        (served / f"tiny-{part}.txt.gz").write_bytes(packed := gzip.compress(text))
        hashes[f"tiny/tiny-{part}.txt.gz"] = hashlib.sha256(packed).hexdigest()

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

        def do_GET(self):
            if not faults:
                super().do_GET()
            elif (fault := faults.pop()) == "cut short":
                self.send_response(200)
                self.send_header("Content-Length", "99")
                self.end_headers()
            else:
                self.send_error(fault)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=served.parent)) as http:
        threading.Thread(target=http.serve_forever, daemon=True).start()
        monkeypatch.setattr(datasets, "registry", lambda: hashes)
        monkeypatch.setenv("HYPERSPREAD_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("HYPERSPREAD_DATA_URL", f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(datasets, "_PAUSES_SECONDS", (0, 0))
        yield served, asked, faults
        http.shutdown()


def test_a_data_set_is_downloaded_once(server):
    assert list(hs.read("dataset:tiny").groups()) == [(1, 2, 3), (3, 9)]
    assert hs.read("dataset:tiny").num_edges == len(server[1]) == 2


def test_a_download_is_tried_again(server):
    server[2].extend([503, "cut short"])
    assert hs.read("dataset:tiny").num_edges == 2


@pytest.mark.parametrize(
    ("fault", "attempts", "message"),
    [
        (404, 1, r"no such file \(HTTP 404\)"),
        (403, 1, r"refused \(HTTP 403\)"),
        (503, 3, r"refused \(HTTP 503\)\. Try again later"),
        ("cut short", 3, "broke off"),
    ],
)
def test_a_lasting_fault_is_named_after_few_attempts(server, fault, attempts, message):
    server[2].extend([fault] * 9)
    with pytest.raises(hs.InputError, match=message):
        hs.read("dataset:tiny")
    assert len(server[1]) == attempts


def test_a_folder_that_cannot_hold_it_is_not_blamed_on_the_network(server, file):
    file("cache", "in the way")
    with pytest.raises(hs.InputError, match="cannot be stored"):
        hs.read("dataset:tiny")


def test_a_wrong_download_is_not_kept(server, tmp_path):
    (server[0] / "tiny-nverts.txt.gz").write_bytes(b"other")
    with pytest.raises(hs.InputError, match="wrong hash"):
        hs.read("dataset:tiny")
    assert not list((tmp_path / "cache").rglob("*.gz"))


def test_a_wrong_local_file_is_not_replaced(server, tmp_path):
    hs.read("dataset:tiny")
    (mine := tmp_path / "cache" / "tiny" / "tiny-nverts.txt.gz").write_bytes(b"mine")
    with pytest.raises(hs.InputError, match="not the published file"):
        hs.read("dataset:tiny")
    assert mine.read_bytes() == b"mine"


def test_offline_it_says_which_files_to_put_where(server, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HYPERSPREAD_DATA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(hs.InputError, match=r"tiny-nverts\.txt\.gz, tiny-simplices") as error:
            hs.read("dataset:tiny")
    assert "the server cannot be reached" in str(error.value)
    assert str(tmp_path / "cache" / "tiny") in str(error.value)
    with pytest.raises(hs.InputError, match="Choose from tiny"):
        hs.read("dataset:other")


def test_the_pinned_hashes_are_those_of_the_published_files(data):
    files = (data / "scholp").glob("*/*.gz")
    found = {f"{f.parent.name}/{f.name}": hashlib.sha256(f.read_bytes()).hexdigest() for f in files}
    assert datasets.registry() == found
