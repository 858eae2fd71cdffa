"""Makes a study from a system in another tool's format."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from assets.base.wording import some_of
from assets.ingest.imported.system import ImportedSystem
from assets.ingest.imported.writing import require_empty, write_study
from assets.ingest.matpower import system as matpower
from assets.ingest.pypsa import system as pypsa
from assets.ingest.rts_gmlc import system as rts_gmlc
from model.errors import InputError, MissingInputError

READERS: dict[str, Callable[[Path], ImportedSystem]] = {
    "matpower": matpower.read_system,
    "pypsa": pypsa.read_system,
    "rts-gmlc": rts_gmlc.read_system,
}


def import_study(kind: str, source: Path | str, folder: Path | str) -> list[str]:
    """Returns what was left out or changed. The study's `import-notes.txt` has every name."""
    if kind not in READERS:
        raise InputError(f"cannot import '{kind}': the formats are {', '.join(READERS)}")
    source, folder = Path(source), Path(folder)
    if not source.exists():
        raise MissingInputError(f"{source}: no such file or folder")
    require_empty(folder)
    # What overflows is refused with its name when the tables are validated.
    with np.errstate(all="ignore"):
        system = READERS[kind](source)
    write_study(system, folder)
    return [f"{text}: {some_of(names)}" if names else text for text, names in system.notes.items()]
