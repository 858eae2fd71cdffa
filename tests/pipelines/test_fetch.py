"""Downloads, against a server on loopback."""

import threading
import time
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zoneinfo import ZoneInfo

import boto3
import dagster as dg
import pytest
import requests
import s3fs
from click.testing import CliRunner
from moto.server import ThreadedMotoServer

import reserve_rerun
from assets.base.files import download as downloading
from assets.base.files.download import Download, UnreachableError, download
from assets.base.files.folder import Folder
from assets.base.study.study import Study
from assets.comparison.results import Results
from assets.ingest.eia.spot_prices import SERIES
from assets.ingest.new_york.nygrid import MODEL_FILES
from assets.report.figures import Figures
from model.errors import InputError, RerunError
from pipelines.cli.file_commands import fetch
from pipelines.cluster.local import LOOPBACK, s3_environment
from pipelines.jobs import build_definitions
from tests.assets.base.test_user_files import zipped
from tests.new_york import TIMEZONE, eia_workbook, isolf, pal, rtfuelmix
from tests.studies import edit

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
        if server.files is not None:
            content = server.files.get(self.path.rsplit("/", 1)[-1])
            if content is None:
                return self.send_error(404)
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
        # By name, whatever the folder. With None, every name has a file.
        running.files = None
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


def addresses(server, *names):
    return {f"{name}_url": server.url for name in names or ("nyiso", "github", "eia", "nrc")}


def test_fetch_lays_out_a_year_and_resumes(server, tmp_path):
    command = ["2019", str(tmp_path), "--nyiso-url", server.url, "--github-url", server.url]
    server.absent = {"/damlbmp/20190301damlbmp_zone_csv.zip"}
    done = CliRunner().invoke(fetch, command)
    assert "20190301damlbmp_zone_csv.zip: the server has no such file" in str(done.exception)
    assert "EIA's prices were not fetched" in done.stderr
    for name in (
        "nyiso/isolf/20191201isolf_csv.zip",
        "nyiso/isolf/20180101isolf_csv.zip",
        "nyiso/rtfuelmix/20181201rtfuelmix_csv.zip",
        "nygrid/from_nyiso/fuelPriceWeekly_2019.csv",
        "pgscen/load_actual_1h_zone_2018_2019_utc.csv",
    ):
        assert (tmp_path / name).exists()
    server.absent, server.asked = set(), []
    assert "Downloaded 1 files" in CliRunner().invoke(fetch, command).stdout
    assert len(server.asked) == 1


def month_zip(report, days, text=lambda day: "rows"):
    """The zip's name and content."""
    members = {f"{day:%Y%m%d}{report}.csv": text(day) for day in days}
    return {f"{days[0]:%Y%m}01{report}_csv.zip": zipped(members)}


def plain_files(day):
    """NYgrid's files, with no content to speak of, and EIA's."""
    names = [name.rsplit("/", 1)[-1] for name in (*MODEL_FILES, "LICENSE")]
    files = {name: zipped({"a": "a"}) if name.endswith(".xlsx") else b"a" for name in names}
    return files | {each.file[4:]: eia_workbook(each, {day: 3}) for each in SERIES}


FEBRUARY = [date(2023, 2, day) for day in range(1, 29)]


@pytest.mark.parametrize(
    "incomplete",
    [
        month_zip("pal", FEBRUARY[:15]),
        month_zip("pal", FEBRUARY, lambda day: "rows"[: 29 - day.day]),
    ],
    ids=["days absent", "the last day cut short"],
)
def test_an_old_month_is_fetched_again_only_if_it_was_incomplete(server, tmp_path, incomplete):
    def fetched():
        server.asked = []
        return reserve_rerun.fetch("2023-02-10..2023-02-11", tmp_path, **addresses(server))

    server.files = plain_files(FEBRUARY[-1]) | month_zip("rtfuelmix", FEBRUARY) | incomplete
    fetched()
    server.files |= month_zip("pal", FEBRUARY)
    assert fetched() == ["nyiso/pal/20230201pal_csv.zip"]
    assert fetched() == []
    assert not [path for path, _ in server.asked if path.rsplit("/", 1)[-1] in server.files]


def test_bid_files_are_fetched_and_their_absence_is_only_a_warning(server, tmp_path, capsys):
    server.absent = {"/biddata/20230201biddata_ucdata_csv.zip"}
    written = reserve_rerun.fetch("2023-02-10", tmp_path, **addresses(server, "nyiso", "github"))
    bids = [name for name in written if "biddata" in name]
    assert bids == ["nyiso-bids/20230201biddata_genbids_csv.zip"]
    assert "20230201biddata_ucdata_csv.zip" in capsys.readouterr().err


def test_only_a_needed_report_is_a_fault_when_absent(server, tmp_path, capsys):
    server.files = plain_files(FEBRUARY[-1]) | month_zip("pal", FEBRUARY)
    with pytest.raises(RerunError) as raised:
        reserve_rerun.fetch("2023-02", tmp_path, **addresses(server))
    fault, _ = str(raised.value).splitlines()
    assert fault.endswith("/rtfuelmix/20230201rtfuelmix_csv.zip: the server has no such file")
    assert "Warning: the server has no isolf for 2022\n" in capsys.readouterr().err


def test_a_wrong_workbook_does_not_replace_eias_prices(server, tmp_path):
    server.files = plain_files(FEBRUARY[0]) | month_zip("pal", FEBRUARY)
    server.files |= month_zip("rtfuelmix", FEBRUARY)
    reserve_rerun.fetch("2023-02", tmp_path, **addresses(server))
    good, server.files["RNGWHHDd.xls"] = server.files["RNGWHHDd.xls"], b"Service unavailable"
    with pytest.raises(RerunError, match=r"RNGWHHDd.xls: no known header"):
        reserve_rerun.fetch("2023-02", tmp_path, **addresses(server))
    assert (tmp_path / "eia/RNGWHHDd.xls").read_bytes() == good


@pytest.mark.parametrize("days", ["..2020", "2999", "1990", "soon"])
def test_days_that_cannot_be_fetched(server, tmp_path, days):
    with pytest.raises(InputError):
        reserve_rerun.fetch(days, tmp_path, **addresses(server))
    assert not server.asked


def test_an_empty_folder_becomes_a_published_rerun_of_yesterday(server, tmp_path, new_york_data):
    now = datetime.now(ZoneInfo(TIMEZONE))
    yesterday, earlier = (now.date() - timedelta(days=back) for back in (1, 3))
    server.files = plain_files(earlier) | month_zip("pal", [earlier], pal)
    server.files |= month_zip("rtfuelmix", [earlier], rtfuelmix)
    server.files |= {n.rsplit("/", 1)[-1]: (new_york_data / n).read_bytes() for n in MODEL_FILES}
    reserve_rerun.fetch(earlier, tmp_path / "data", **addresses(server))
    root = reserve_rerun.init(tmp_path / "study", "new-york", tmp_path / "data").root
    edit(
        root / "study.toml",
        "retries = 12\nretry_after_min = 30",
        "retries = 1\nretry_after_min = 0",
    )
    edit(root / "study.toml", "gap = 0.001", "gap = 0.05")
    settings = Study.open(root).settings
    assert (settings.first_day, settings.last_day) == (earlier, None)
    assert settings.fetch.addresses == addresses(server)
    definitions = build_definitions(Study.open(root))

    def requests_at(moment):
        repository = definitions.get_repository_def()
        context = dg.build_schedule_context(None, moment, repository_def=repository)
        schedule = definitions.resolve_schedule_def("latest_complete_day")
        return schedule.evaluate_tick(context).run_requests

    def run(request):
        done = definitions.resolve_job_def("rerun_day").execute_in_process(
            request.run_config, partition_key=request.partition_key, raise_on_error=False
        )
        return done.success, sum(event.is_step_up_for_retry for event in done.all_events)

    # The files of the day before yesterday never come.
    (lost,) = requests_at(now - timedelta(days=1))
    assert run(lost) == (False, 1)
    again, request = requests_at(now)
    assert (again.partition_key, request.partition_key) == (lost.partition_key, str(yesterday))
    assert again.run_key != lost.run_key

    # Yesterday's load is at first cut short.
    class Arriving(dict):
        def get(self, name):
            content = super().get(name)
            return content.pop(0) if isinstance(content, list) else content

    whole = pal(yesterday).encode()
    server.files = Arriving(
        server.files
        | {f"{yesterday:%Y%m%d}pal.csv": [whole[: len(whole) // 2], whole]}
        | {f"{yesterday:%Y%m%d}rtfuelmix.csv": rtfuelmix(yesterday).encode()}
        | {f"{yesterday:%Y%m%d}isolf.csv": isolf(yesterday).encode()}
    )
    assert run(request) == (True, 1)
    study = reserve_rerun.open(root)
    assert study.status(days=yesterday)["state"].to_list() == ["current", "current"]
    assert study.table("violations").is_empty()
    origins = Figures(Results(Study.open(root))).origins.select("input", "how").rows()
    assert {("actual load", "measured"), ("which reactors are out", "inferred")} <= set(origins)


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
    server.files = plain_files(FEBRUARY[-1]) | month_zip("pal", FEBRUARY)
    server.files |= month_zip("rtfuelmix", FEBRUARY)
    mirrors = ["--nyiso-url", server.url, "--github-url", server.url]
    done = CliRunner().invoke(fetch, ["2023-02", "s3://market/data", *mirrors])
    assert done.exit_code == 0, done.output
    stored = s3.get_object(Bucket="market", Key="data/nygrid/grid/bus_prop.csv")
    assert stored["Body"].read() == b"a"
    assert not list(tmp_path.iterdir())
