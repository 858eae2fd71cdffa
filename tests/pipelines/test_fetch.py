"""Downloads, against a server on loopback."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import boto3
import pytest
import requests
import s3fs
from click.testing import CliRunner
from moto.server import ThreadedMotoServer

from assets.base.files import download as downloading
from assets.base.files.download import Download, UnreachableError, download
from assets.base.files.folder import Folder
from model.errors import InputError
from pipelines.cli.file_commands import fetch
from pipelines.cluster.local import LOOPBACK, s3_environment
from tests.assets.base.test_user_files import zipped
from tests.studies import cli

TEXT = b"a,b\n" + b"1,2\n" * 20_000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append((self.path, self.headers["Range"]))
        fault = server.faults.pop(0) if server.faults else None
        if isinstance(fault, int) or self.path in server.absent:
            return self.send_error(fault or 404)
        if fault == "silence":
            return time.sleep(0.6)
        content = zipped({"a.csv": "a"}) if self.path.endswith((".zip", ".xlsx")) else TEXT
        content = b"<!DOCTYPE html>" if fault == "page" else content
        first = int((self.headers["Range"] or "bytes=0-")[6:-1])
        self.send_response(206 if first else 200)
        self.send_header("ETag", '"1"')
        self.send_header("Content-Length", str(len(content) - first))
        self.end_headers()
        return self.wfile.write(
            content[first : first + 16_384] if fault == "cut" else content[first:]
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(downloading, "PAUSES_S", (0, 0, 0))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked, running.faults, running.absent = [], [], set()
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


def get(server, folder, name="a.csv"):
    with requests.Session() as session:
        return download(
            session, Download(f"{server.url}/{name}", name), Folder(folder), timeout_s=0.4
        )


def test_errors_and_silence_are_retried_and_a_cut_transfer_resumes(server, tmp_path):
    server.faults = [503, "silence", "cut"]
    assert get(server, tmp_path)
    assert (tmp_path / "a.csv").read_bytes() == TEXT
    assert server.asked[-1] == ("/a.csv", "bytes=16384-")


@pytest.mark.parametrize(
    ("faults", "name", "error"),
    [
        (["cut"] * 4, "a.csv", UnreachableError),
        (["page"], "a.csv", InputError),
        (["page"], "a.zip", InputError),
    ],
)
def test_no_partial_or_wrong_file_is_kept(server, tmp_path, faults, name, error):
    server.faults = list(faults)
    with pytest.raises(error, match=name):
        get(server, tmp_path, name)
    assert not list(tmp_path.iterdir())


def test_fetch_lays_out_a_year_and_resumes(server, tmp_path):
    command = ("fetch", 2019, tmp_path, "--nyiso-url", server.url, "--github-url", server.url)
    server.absent = {"/damlbmp/20190301damlbmp_zone_csv.zip"}
    done = cli(*command, check=False)
    assert (
        done.returncode,
        "20190301damlbmp_zone_csv.zip: the server has no such file" in done.stderr,
    ) == (1, True)
    for name in (
        "nyiso/isolf/20191201isolf_csv.zip",
        "nygrid/from_nyiso/fuelPriceWeekly_2019.csv",
        "pgscen/load_actual_1h_zone_2018_2019_utc.csv",
    ):
        assert (tmp_path / name).exists()
    server.absent, server.asked = set(), []
    assert "Downloaded 1 files" in cli(*command).stdout
    assert len(server.asked) == 1


@pytest.fixture
def s3(monkeypatch):
    running = ThreadedMotoServer(LOOPBACK, 0, verbose=False)
    running.start()
    for name, value in s3_environment(running.get_host_and_port()[1]).items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    yield boto3.Session().client("s3")
    s3fs.S3FileSystem.clear_instance_cache()
    running.stop()


def test_fetch_writes_to_s3_and_not_to_a_folder_of_that_name(server, s3, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    s3.create_bucket(Bucket="market")
    addresses = ["--nyiso-url", server.url, "--github-url", server.url]
    done = CliRunner().invoke(fetch, ["2019", "s3://market/data", *addresses])
    assert done.exit_code == 0, done.output
    stored = s3.get_object(Bucket="market", Key="data/nygrid/grid/bus_prop.csv")
    assert stored["Body"].read() == TEXT
    assert not list(tmp_path.iterdir())
