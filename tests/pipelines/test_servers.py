"""S3, the cluster and the UI, each on real servers on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from datetime import date
from select import select

import boto3
import pytest
import s3fs

import reserve_rerun
from assets.base.study.study import Study
from model.errors import RerunError
from pipelines.cluster.celery import REDELIVERY_VARIABLE
from pipelines.cluster.local import (
    LOOPBACK,
    find_program,
    free_port,
    local_cluster,
    s3_environment,
    service,
)
from tests.pipelines.sensors import sensor_of
from tests.studies import COMMAND, DAY, add_day, all_tables, cli, edit, run_day, table

pytestmark = pytest.mark.full
SECRET = "never-to-be-shown"


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def s3_client(environment):
    return boto3.client(
        "s3",
        "us-east-1",
        endpoint_url=environment["AWS_ENDPOINT_URL"],
        aws_access_key_id="a",
        aws_secret_access_key="b",
    )


def stored_keys(client, prefix):
    return client.list_objects_v2(Bucket="studies", Prefix=prefix)["KeyCount"]


class Relay:
    """Passes connections on to a port, and drops them all while it is down."""

    def __init__(self, target_port):
        self.is_down, self.dropped = False, 0
        self.listener = socket.create_server((LOOPBACK, 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self._accept, args=(target_port,), daemon=True).start()

    def _accept(self, target_port):
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self._pass_on, args=(self.listener.accept()[0], target_port), daemon=True
                ).start()

    def _pass_on(self, client, target_port):
        with suppress(OSError), client, socket.create_connection((LOOPBACK, target_port)) as server:
            while (ready := select([client, server], [], [], 60)[0]) and (
                data := ready[0].recv(65536)
            ):
                if self.is_down:
                    self.dropped += 1
                    return
                (server if ready[0] is client else client).sendall(data)


def test_a_study_on_s3_equals_the_local_one_although_the_server_drops_out(
    study, finished_study, tmp_path
):
    port = free_port()
    with service(
        [sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", str(port)],
        tmp_path / "s3.log",
        port,
    ):
        client, relay = s3_client(s3_environment(port)), Relay(port)
        client.create_bucket(Bucket="studies")
        for path in (study / "data").iterdir():
            client.put_object(Bucket="studies", Key=f"data/{path.name}", Body=path.read_bytes())
        shutil.rmtree(study / "data")
        edit(
            study / "study.toml",
            'data = "data"\nresults = "results"',
            'data = "s3://studies/data"\nresults = "s3://studies/results"',
        )
        # With the client's own retries off, it is the product that must outlast the break.
        environment = (
            os.environ
            | s3_environment(relay.port)
            | {"AWS_SECRET_ACCESS_KEY": SECRET, "AWS_MAX_ATTEMPTS": "1"}
        )
        run = subprocess.Popen(
            [*COMMAND, "run", study, "--from", str(DAY), "--to", str(DAY)],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        try:
            wait_for(lambda: stored_keys(client, "results/day_ahead") or run.poll() is not None)
            relay.is_down = True
            wait_for(lambda: relay.dropped or run.poll() is not None)
            time.sleep(8)
            relay.is_down = False
            output, _ = run.communicate(timeout=300)
        finally:
            run.kill()
        assert (run.returncode, relay.dropped > 1) == (0, True), output
        assert (
            cli("export", study, "ledger", env=environment).stdout
            == table(finished_study, "ledger").filter(day=DAY).write_csv()
        )
        cli("report", study, env=environment)
        relay.listener.close()
    assert SECRET not in output
    assert not any(
        SECRET.encode() in path.read_bytes() for path in study.rglob("*") if path.is_file()
    )


def test_the_sensor_lists_s3_once_and_prune_works_there(tiny, tmp_path, monkeypatch):
    port, log = free_port(), tmp_path / "s3.log"
    with service([sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", str(port)], log, port):
        for name, value in s3_environment(port).items():
            monkeypatch.setenv(name, value)
        s3fs.S3FileSystem.clear_instance_cache()
        client = s3_client(s3_environment(port))
        client.create_bucket(Bucket="studies")
        for path in (tiny / "data").iterdir():
            client.put_object(Bucket="studies", Key=f"data/{path.name}", Body=path.read_bytes())
        edit(
            tiny / "study.toml",
            '= "data"\nresults = "results"',
            '= "s3://studies/data"\nresults = "s3://studies/results"',
        )
        edit(tiny / "study.toml", "first_day = 2024-07-01", "first_day = 2024-01-01")
        run_day(tiny, designs=["static"])
        tick = sensor_of(tiny)
        assert tick() == []
        before = log.read_text().count("HTTP/1.1")
        assert tick() == []
        assert log.read_text().count("HTTP/1.1") - before == 2
        client.put_object(
            Bucket="studies", Key="data/offers.csv", Body="unit,usd_per_mwh\nCheap,9\nDear,30"
        )
        run_day(tiny, designs=["static"])
        study = reserve_rerun.open(tiny)
        assert study.prune().files > 10
        assert study.table("status", days=DAY, design="static")["state"].item() == "current"
    s3fs.S3FileSystem.clear_instance_cache()


def test_an_address_may_not_hold_credentials(study):
    edit(study / "study.toml", 'results = "results"', f'results = "s3://key:{SECRET}@bucket/x"')
    done = cli("export", study, "ledger", check=False)
    assert "must not hold credentials" in done.stderr
    assert SECRET not in done.stderr


@pytest.mark.parametrize("days", [2, pytest.param(7, marks=pytest.mark.slow)])
def test_days_on_celery_workers_equal_a_local_run_although_one_is_killed(study, monkeypatch, days):
    try:
        find_program("redis-server", "redis-server"), find_program("initdb", "postgresql")
    except RerunError as error:
        pytest.skip(str(error))
    monkeypatch.setenv(REDELIVERY_VARIABLE, "20")
    edit(study / "study.toml", "last_day = 2024-07-03", "last_day = 2024-07-07")
    for number in range(4, 8):
        add_day(study, date(2024, 7, number), range(24))
    local = shutil.copytree(study, study.with_name("local"))
    for number in range(1, days + 1):
        run_day(local, date(2024, 7, number))
    edit(study / "study.toml", 'results = "results"', 'results = "s3://studies/results"')
    with local_cluster(Study.open(study), 2) as cluster:
        environment = os.environ | cluster.environment
        client = s3_client(environment)
        run = subprocess.Popen(
            [
                *COMMAND,
                "run",
                study,
                "--from",
                "2024-07-01",
                "--to",
                f"2024-07-0{days}",
                "--jobs",
                "3",
            ],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        try:
            wait_for(
                lambda: (
                    stored_keys(client, f"results/day_ahead/2024-07-0{(days + 1) // 2}")
                    or run.poll() is not None
                )
            )
            os.killpg(cluster.workers[0].pid, signal.SIGKILL)
            output, _ = run.communicate(timeout=400)
        finally:
            run.kill()
        assert run.returncode == 0, output
        for name in ("ledger", "schedules", "zonal_prices"):
            expected = table(local, name).write_csv(datetime_format="%FT%TZ")
            assert cli("export", study, name, env=environment).stdout == expected


def test_a_backfill_launched_in_the_ui_completes(study, finished_study, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the path")
    from playwright.sync_api import expect, sync_playwright

    port = free_port()
    address = f"http://{LOOPBACK}:{port}"
    with (
        service([*COMMAND, "ui", str(study), "--port", str(port)], tmp_path / "ui.log", port),
        sync_playwright() as playwright,
    ):
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-quic",
            f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}",
        ]
        page = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page(
            viewport={"width": 1600, "height": 900}
        )
        page.set_default_timeout(60_000)
        page.add_init_script(f"localStorage.setItem('communityNux', {json.dumps('1')})")
        page.goto(f"{address}/locations/reserve-rerun/jobs/rerun_day")
        page.get_by_text("inputs", exact=True).first.wait_for()
        page.keyboard.press("Alt+e")
        expect(page.get_by_text("day_ahead_clearing").first).to_be_visible(timeout=60_000)
        page.screenshot(path=tmp_path / "graph.png")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_role("dialog").get_by_role("button", name="All", exact=True).click()
        page.get_by_role("button", name="Launch backfill").click()
        wait_for(lambda: len(list(study.glob("results/published/*.json"))) == 6)
        page.goto(f"{address}/runs")
        expect(page.get_by_text("Completed").or_(page.get_by_text("Success")).first).to_be_visible(
            timeout=60_000
        )
        page.screenshot(path=tmp_path / "runs.png")
    assert all_tables(study) == all_tables(finished_study)
