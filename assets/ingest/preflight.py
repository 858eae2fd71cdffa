"""What can be said of a study's files at once, before Dagster is loaded or a day is read."""

from assets.base.files.oversize import screen
from assets.base.study.study import Study
from assets.base.tables.user_tables import screen_table
from assets.ingest.matpower.size import MATPOWER_FILE, refuse_oversize
from assets.ingest.new_york.source import NewYork
from assets.ingest.tables import BRANCHES, BUSES, STORAGE, UNITS
from assets.ingest.unread_files import unread_files


def preflight(study: Study) -> list[str]:
    """Returns the warnings to show before a run.

    Posted offers are parsed and placed here, once, since days that run side by side cannot all
    write to the study.
    """
    is_posted = study.settings.what_if.offers == "posted"
    return [*(NewYork(study).posted_offers.place() if is_posted else ()), *file_warnings(study)]


def file_warnings(study: Study) -> list[str]:
    """Refuses a table far above its limit, and names the files that nothing reads."""
    if study.settings.case == "template":
        screen(study.data, MATPOWER_FILE, refuse_oversize)
        for table in (BUSES, BRANCHES, UNITS, STORAGE):
            screen_table(study.data, table)
    return unread_files(study)
