"""A resumed download never joins two versions of a file. The server is a small one on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sitepat.errors import SitepatError
from sitepat.files.download import fetch

OLD = b"old " * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        asked = self.headers["Range"]
        server.ranges.append(asked)
        is_stale = server.heeds_if_range and self.headers["If-Range"] not in (
            None,
            *server.validators.values(),
        )
        start = int(asked[6:-1]) if asked and not is_stale else 0
        if start >= len(server.body):
            return self.send_error(416)
        self.send_response(206 if start else 200)
        for name, value in server.validators.items():
            self.send_header(name, value)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(server.body) - 1}/{len(server.body)}")
        self.send_header("Content-Length", str(len(server.body) - start))
        self.end_headers()
        self.wfile.write(server.body[start : server.cut_at])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.cut_at, server.ranges, server.heeds_if_range = OLD, 2000, [], True
        server.url = f"http://127.0.0.1:{server.server_port}/file"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def break_off(server, path, validators):
    server.validators = validators
    with pytest.raises(SitepatError, match="again to resume"):
        fetch(server.url, path, None)
    server.cut_at = None


@pytest.mark.parametrize("heeds_if_range", [True, False])
@pytest.mark.parametrize("new", [b"new " * 1000, b"new"], ids=["as long", "shorter than the part"])
@pytest.mark.parametrize(
    "before, after",
    [
        ({"ETag": '"1"'}, {"ETag": '"2"'}),
        ({"ETag": 'W/"1"'}, {"ETag": 'W/"1"'}),
        (
            {"Last-Modified": "Mon, 01 Jan 2024 00:00:00 GMT"},
            {"Last-Modified": "Tue, 02 Jan 2024 00:00:00 GMT"},
        ),
        ({}, {}),
    ],
    ids=["ETag", "weak ETag", "date", "no validator"],
)
def test_a_file_that_has_changed_is_fetched_from_its_start(
    server, tmp_path, before, after, new, heeds_if_range
):
    break_off(server, tmp_path / "file", before)
    server.body, server.validators, server.heeds_if_range = new, after, heeds_if_range
    fetch(server.url, tmp_path / "file", None)
    assert (tmp_path / "file").read_bytes() == new


def test_a_file_with_the_same_etag_is_resumed(server, tmp_path):
    break_off(server, tmp_path / "file", {"ETag": '"1"'})
    fetch(server.url, tmp_path / "file", None)
    assert server.ranges == [None, "bytes=1999-"]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"file": OLD}
