"""Where a year's public files come from."""

from datetime import date

from assets.base.files.download import Download
from assets.ingest.new_york import nygrid
from assets.ingest.new_york.history import PGSCEN_FILES
from assets.ingest.new_york.source import REPORTS
from assets.ingest.nyiso.daily import report_files

_NYGRID = "boyuan276/NYgrid-python/64b008b5475deab6b361a21ca049ce225204bde8"
_PGSCEN = "PrincetonUniversity/PGscen/306500d33bd853611883bdaf0f4df8bd67cf45b7"
_NYISO_FOLDERS = {"damlbmp_zone": "damlbmp"}


def downloads_of(year: int, nyiso_url: str, github_url: str) -> list[Download]:
    today, wanted = date.today(), []  # noqa: DTZ011 - a day either way changes nothing
    for month in (first for number in range(1, 13) if (first := date(year, number, 1)) <= today):
        for report in REPORTS:
            name = report_files(report, month)[1]
            url = f"{nyiso_url}/{_NYISO_FOLDERS.get(report, report)}/{name.rsplit('/', 1)[-1]}"
            # A month's archive grows daily, and its members are revised for weeks.
            wanted.append(Download(url, name, may_change=(today - month).days < 150))
    for name in nygrid.file_names(year):
        wanted.append(Download(f"{github_url}/{_NYGRID}/data/{name.removeprefix('nygrid/')}", name))
    for name, folder in zip(PGSCEN_FILES, ("Actual", "Day-ahead"), strict=True):
        wanted.append(
            Download(
                f"{github_url}/{_PGSCEN}/data/NYISO/Load/{folder}/{name.removeprefix('pgscen/')}",
                name,
            )
        )
    wanted += [
        Download(f"{github_url}/{repository}/LICENSE", f"{folder}/LICENSE")
        for repository, folder in ((_NYGRID, "nygrid"), (_PGSCEN, "pgscen"))
    ]
    return wanted
