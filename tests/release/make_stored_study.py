"""Makes the archive of a stored study, with the tables that the release exported from it.

python tests/release/make_stored_study.py CHECKOUT_OF_THE_RELEASE tests/release/format-1.tar.xz
"""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

TABLES = """
    comparison clearings schedules bid_schedules zonal_prices bus_prices requirements shortages flows
    reserve_constraints notices violations ledger congestion zonal_load security backcast uncertainty
    error_metrics scarcity demand_curves operating_capacity savings impact consumer_payments breakdown
    sensitivity backcast_scores coverage posted_zonal_reserve_prices posted_generator_reserve_prices
    posted_reserve_procurement posted_limiting_constraints posted_lbmp
""".split()  # noqa: SIM905


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(release, archive):
    def command(*arguments):
        line = [sys.executable, "-m", "pipelines.cli.main", *map(str, arguments)]
        subprocess.run(line, cwd=release, check=True)

    with tempfile.TemporaryDirectory() as folder:
        study, exports = Path(folder, "study"), Path(folder, "exports")
        command("init", study, "--case", "template")
        designs = ("--designs", "dynamic,static-uncertainty")
        command("run", study, "--from", "2024-07-02", "--to", "2024-07-02", *designs)
        command("run", study, "--from", "2024-07-03", "--to", "2024-07-03", "--real-time")
        command("explain", study, "2024-07-02")
        for name in TABLES:
            command("export", study, name, "--to", exports / f"{name}.csv")
        shutil.rmtree(study / ".dagster")
        with tarfile.open(archive, "w:xz", preset=9) as tar:
            for path in (study, exports):
                tar.add(path, path.name, filter=without_owner)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]).resolve())
