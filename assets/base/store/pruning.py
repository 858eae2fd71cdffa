"""Frees the space of stored tables that no published day refers to."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from assets.base.files.folder import Folder, size_bytes
from assets.base.store.publications import read_publication
from assets.base.store.store import Store

_DAY = r"\d{4}-\d\d-\d\d"
_SHELF = r"(?:published|variants/[^/]+|scenarios/(?P<scenario>[^/]+)(?:/variants/[^/]+)?)"
_PUBLICATION = re.compile(rf"(?P<failed>failed/)?{_SHELF}/{_DAY}\.[^/]+\.json")
# Only what the store itself wrote matches, should the folder hold other things too.
_STORED = re.compile(rf"(?P<place>\w+/{_DAY}(_{_DAY})?/[0-9a-f]{{20}}(\.json)?)(/.+)?")
_PARTIAL = re.compile(r".*/\.[^/]+\.[0-9a-f]{32}\.partial")


def unused_files(folder: Folder, scenarios: Collection[str]) -> dict[str, int]:
    """Their bytes by name. The results of a scenario that no longer exists are among them."""
    Store(folder)
    files, used, unused = folder.stamps(), set(), []
    for name in files:
        if not (match := _PUBLICATION.fullmatch(name)):
            continue
        if match["scenario"] and match["scenario"] not in scenarios:
            unused.append(name)
        elif not match["failed"] and (publication := read_publication(folder, name)):
            used |= {*publication.bundles.values(), *publication.size_bytes, *publication.pointers}
    # A bundle goes before its tables do, so that a prune cut short leaves none half there.
    for name in sorted(files, key=lambda name: not name.endswith(".json")):
        match = _STORED.fullmatch(name)
        if (match and match["place"] not in used) or _PARTIAL.fullmatch(name):
            unused.append(name)
    return {name: size_bytes(files[name]) for name in unused}


def remove_files(folder: Folder, names: Collection[str]) -> None:
    for name in names:
        folder.remove(name)
    if folder.is_local:
        parents = {parent for name in names for parent in Path(name).parents[:-1]}
        for parent in sorted(parents, reverse=True):
            with suppress(OSError):
                Path(folder.path(str(parent))).rmdir()
