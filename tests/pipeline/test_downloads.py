"""Downloads, from a small server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import ROOT, SAMPLES, settings, snakemake, tidy_records, vcf_text, write_config

from sitepat.cli.main import main
from sitepat.pipeline.downloads import missing_downloads
from sitepat.pipeline.planning import load_config
from sitepat.sources.chromosomes import PLACEHOLDER

FILES = {f"/chr{name}.vcf": vcf_text(SAMPLES, tidy_records(chromosomes=name)).encode() for name in "12"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers["Range"]))
        if self.path not in server.files:
            return self.send_error(404)
        start = int(self.headers["Range"][6:-1]) if self.headers["Range"] and server.ranges else 0
        body = server.files[self.path][start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: server.cut_at])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        sums = "".join(f"{hashlib.md5(body).hexdigest()}  {name[1:]}\n" for name, body in FILES.items())
        server.files = FILES | {"/md5sums.txt": sums.encode()}
        server.requests = []
        server.ranges = True  # whether it honours a request for the rest of a file
        server.cut_at = None  # the number of bytes after which it breaks the connection
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def config(server, tmp_path):
    address = f"http://127.0.0.1:{server.server_port}"
    entry = {
        "url": address + "/chr{chrom}.vcf",
        "path": "data/chr{chrom}.vcf",
        "md5": address + "/md5sums.txt",
    }
    return str(write_config(tmp_path, settings(entry["path"], chromosomes=[1, 2], downloads=[entry])))


def test_the_workflow_fetches_nothing_unasked_and_names_the_command(server, config, tmp_path):
    assert "sitepat download" in snakemake(tmp_path, "--configfile", config, check=False).stderr
    assert server.requests == []


def test_the_command_fetches_nothing_without_consent(server, config):
    assert main(["download", config]) == 1
    assert server.requests == []


def test_the_rule_lists_the_files_and_then_fetches_them(server, config, tmp_path):
    output = snakemake(tmp_path, "download", "--configfile", config).stdout
    assert output.index("chr2.vcf") < output.index("Files to fetch: 2") < output.index("Fetching")
    assert main(["check", config]) == 0


def test_files_that_exist_are_not_fetched_again(server, config):
    assert main(["download", "--yes", config]) == 0
    server.requests.clear()
    assert main(["download", "--yes", config]) == 0
    assert server.requests == []


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_download_resumes(server, config, tmp_path, capsys, ranges):
    server.cut_at, server.ranges = 5000, ranges
    assert main(["download", "--yes", config]) == 1
    assert "again to resume" in capsys.readouterr().err
    assert not (tmp_path / "data/chr1.vcf").exists()
    server.cut_at = None
    assert main(["download", "--yes", config]) == 0
    assert ("/chr1.vcf", "bytes=4999-") in server.requests
    assert {f"/{path.name}": path.read_bytes() for path in (tmp_path / "data").iterdir()} == FILES


@pytest.mark.parametrize("body, phrase", [(b"tampered", "MD5"), (None, "404")])
def test_a_wrong_or_missing_file_is_not_kept(server, config, tmp_path, capsys, body, phrase):
    server.files = {name: text for name, text in (server.files | {"/chr1.vcf": body}).items() if text}
    assert main(["download", "--yes", config]) == 1
    assert phrase in capsys.readouterr().err
    assert not list((tmp_path / "data").iterdir())


def test_the_public_config_fetches_all_that_it_reads():
    config = load_config(ROOT / "config/public.yaml")
    read = {config.populations, config.ancestral.axt}
    for source in config.genotypes:
        read.add(source.path)
        read.update(mask.path for mask in source.include)
    assert read <= {entry.path for entry in config.downloads}


def test_the_chromosome_is_filled_into_each_download_of_the_public_config():
    config = load_config(ROOT / "config/public.yaml")
    files = missing_downloads(config.downloads, config.chromosomes)
    assert len(files) > len(config.downloads)
    assert [file for file in files if PLACEHOLDER in file.url + file.path] == []
