"""The whole set on this machine's loopback, to try it out. Nothing in it outlives the set."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from assets.base.study.study import Study
from model.errors import RerunError
from pipelines.environment import BROKER_VARIABLE, STUDY_VARIABLE

LOOPBACK = "127.0.0.1"
START_TIMEOUT_S = 90


@dataclass(frozen=True)
class Cluster:
    environment: dict[str, str]
    workers: list[subprocess.Popen]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def s3_environment(port: int) -> dict[str, str]:
    """For a stand-in server, which accepts any keys."""
    return {
        "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{port}",
        "AWS_ACCESS_KEY_ID": "stand-in",
        "AWS_SECRET_ACCESS_KEY": "stand-in",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }


def find_program(name: str, package: str) -> str:
    # Debian keeps PostgreSQL's server programs off the path.
    found = shutil.which(name) or max(
        map(str, Path("/usr/lib/postgresql").glob(f"*/bin/{name}")), default=None
    )
    if found is None:
        raise RerunError(f"{name} is not installed: on Debian, `apt-get install {package}`")
    return found


@contextmanager
def service(
    command: list[str], log: Path, port: int | None = None, **options: Any
) -> Iterator[subprocess.Popen]:
    """Runs until the block ends. With a port, waits until it listens."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
    try:
        deadline = time.monotonic() + START_TIMEOUT_S
        while port is not None and not _listens(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RerunError(
                    f"{Path(command[0]).name} did not start:\n{log.read_text()[-2000:]}"
                )
            time.sleep(0.1)
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


@contextmanager
def local_cluster(study: Study, worker_count: int) -> Iterator[Cluster]:
    import boto3

    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="reserve-rerun-")))
        shutil.copy(Path(__file__).with_name("dagster.yaml"), home)
        password = secrets.token_hex(16)
        postgres_port = stack.enter_context(_postgres(home / "postgres.log", password))
        redis_port = free_port()
        # Whoever can reach the broker can run code on the workers, so it has a password too.
        (home / "redis.conf").write_text(
            f'bind {LOOPBACK}\nport {redis_port}\nsave ""\nrequirepass {password}\n'
        )
        stack.enter_context(
            service(
                [find_program("redis-server", "redis-server"), "redis.conf"],
                home / "redis.log",
                redis_port,
                cwd=home,
            )
        )
        s3_port = free_port()
        stack.enter_context(
            service(
                [sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", str(s3_port)],
                home / "s3.log",
                s3_port,
            )
        )
        environment = s3_environment(s3_port) | {
            "DAGSTER_HOME": str(home),
            STUDY_VARIABLE: str(study.root),
            BROKER_VARIABLE: f"redis://:{password}@{LOOPBACK}:{redis_port}/0",
            # SQLAlchemy 2.1 defaults to a driver that dagster-postgres does not install.
            "RESERVE_RERUN_POSTGRES": f"postgresql+psycopg2://dagster:{password}@{LOOPBACK}:{postgres_port}/postgres",
        }
        s3 = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=environment["AWS_ENDPOINT_URL"],
            aws_access_key_id="stand-in",
            aws_secret_access_key="stand-in",
        )
        for folder in (study.data, study.results):
            if not folder.is_local:
                s3.create_bucket(Bucket=folder.address.split("/")[2])
        worker = [
            sys.executable,
            "-P",
            "-m",
            "celery",
            "-A",
            "pipelines.cluster.worker",
            "worker",
            "--concurrency=1",
            "--loglevel=INFO",
        ]
        workers = [
            stack.enter_context(
                service(
                    [*worker, f"--hostname=worker{n}@localhost"],
                    home / f"worker{n}.log",
                    env=os.environ | environment,
                )
            )
            for n in range(1, worker_count + 1)
        ]
        yield Cluster(environment, workers)


@contextmanager
def _postgres(log: Path, password: str) -> Iterator[int]:
    with tempfile.TemporaryDirectory(prefix="reserve-rerun-postgres-") as folder:
        (Path(folder) / "password").write_text(password)
        # PostgreSQL refuses to run as root.
        options: dict[str, Any] = {"cwd": folder} | (
            {"user": "nobody"} if os.geteuid() == 0 else {}
        )
        if "user" in options:
            for path in (folder, f"{folder}/password"):
                shutil.chown(path, options["user"])
        initdb = [
            find_program("initdb", "postgresql"),
            "-D",
            "data",
            "-U",
            "dagster",
            "-E",
            "UTF8",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--no-sync",
        ]
        if (made := subprocess.run(initdb, capture_output=True, text=True, **options)).returncode:
            raise RerunError(f"initdb failed:\n{made.stderr}")
        port = free_port()
        server = [
            find_program("postgres", "postgresql"),
            "-D",
            "data",
            "-h",
            LOOPBACK,
            "-p",
            str(port),
            "-k",
            "",
        ]
        with service(server, log, port, **options):
            yield port
