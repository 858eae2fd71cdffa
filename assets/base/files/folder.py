"""A folder on disk or in S3, with atomic writes and patience for a server that drops out."""

import os
import re
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, TypeVar

import fsspec

from assets.base.files.limits import MAX_FILE_BYTES, require_at_most
from model.errors import InputError, MissingInputError, RerunError

T = TypeVar("T")

RETRY_PAUSES_S = (1, 2, 4, 8, 15, 30, 60)
# What file managers, spreadsheets and editors leave beside a user's files.
_LITTER = re.compile(
    r"(\.|~\$).*|#.*#|.*(~|\.(sw[a-p]|tmp|bak|orig|crdownload|part))"
    r"|thumbs\.db|desktop\.ini|__macosx|icon\r|.*:zone\.identifier",
    re.IGNORECASE | re.DOTALL,
)


def is_litter(name: str) -> bool:
    return _LITTER.fullmatch(name) is not None


class StorageError(RerunError):
    """A file could not be read or written."""


class Folder:
    def __init__(self, address: str | Path) -> None:
        self.address = str(address).rstrip("/") or "/"
        self.is_local = "://" not in self.address
        if re.match(r"\w+://[^/]*@", self.address):
            # The address is repeated in logs and tables, so it must not carry a secret.
            raise InputError("an address must not hold credentials: use the usual AWS settings")
        if not self.is_local and not self.address.startswith("s3://"):
            raise InputError(
                f"{self.address}: only local folders and s3:// addresses are supported"
            )

    @property
    def _files(self) -> Any:
        # Listings must be fresh: other workers write to the same place.
        options = {} if self.is_local else {"use_listings_cache": False}
        return fsspec.filesystem("file" if self.is_local else "s3", **options)

    def path(self, name: str) -> str:
        return f"{self.address}/{name}" if name else self.address

    def _attempt(self, name: str, action: Callable[[], T]) -> T:
        for pause_s in (*(() if self.is_local else RETRY_PAUSES_S), None):
            try:
                return action()
            except InputError:
                raise
            except (FileNotFoundError, NotADirectoryError) as error:
                raise MissingInputError(f"{self.path(name)}: no such file or bucket") from error
            except Exception as error:
                if pause_s is None or not _may_pass(error):
                    # The client's own message can quote a signed request.
                    cause = getattr(error, "strerror", None) if self.is_local else None
                    raise StorageError(f"{self.path(name)}: {cause or _kind(error)}") from None
                time.sleep(pause_s)
        raise AssertionError

    def stamp(self, name: str) -> str | None:
        """Changes whenever the file does. `None` if there is no such file."""
        try:
            return _stamp(self._attempt(name, lambda: self._files.info(self.path(name))))
        except MissingInputError:
            return None

    def stamps(self, name: str = "") -> dict[str, str]:
        """The stamp of each file below `name`, by its path within this folder."""
        root = self._files._strip_protocol(self.address)
        try:
            found = self._attempt(name, lambda: self._files.find(self.path(name), detail=True))
        except MissingInputError:
            return {}
        return {path[len(root) + 1 :]: _stamp(info) for path, info in sorted(found.items())}

    def _entries(self, name: str) -> dict[str, str | None]:
        """The stamp of each file directly inside `name`, and `None` for each folder."""

        def listed() -> dict[str, str | None]:
            if self.is_local:
                with os.scandir(self.path(name)) as entries:
                    return {e.name: _local_stamp(e) for e in entries if not is_litter(e.name)}
            return {
                entry: _stamp(info) if info["type"] == "file" else None
                for info in self._files.ls(self.path(name), detail=True)
                if not is_litter(entry := info["name"].rstrip("/").rsplit("/", 1)[-1])
            }

        try:
            return self._attempt(name, listed)
        except MissingInputError:
            return {}

    def names(self, name: str = "") -> list[str]:
        """The files and folders directly inside `name`, without litter such as `.DS_Store`."""
        return sorted(self._entries(name))

    def stamps_in(self, name: str = "") -> dict[str, str]:
        """The stamps of the files among those."""
        return {entry: stamp for entry, stamp in sorted(self._entries(name).items()) if stamp}

    def read(self, name: str) -> bytes:
        """An input file, refused if it is implausibly large."""
        size = self._attempt(name, lambda: self._files.size(self.path(name)))
        require_at_most(size, MAX_FILE_BYTES, f"{self.path(name)}: the file", "bytes")
        return self.read_own(name)

    def read_own(self, name: str) -> bytes:
        """A file that the product wrote."""
        return self._attempt(name, lambda: self._files.cat_file(self.path(name)))

    def streamed(self, name: str, use: Callable[[IO[bytes]], T]) -> T:
        """`use(file)`, which fetches only as much as it reads."""

        def opened() -> T:
            with self._files.open(self.path(name), "rb", block_size=2**23) as file:
                return use(file)

        return self._attempt(name, opened)

    def parsed(self, name: str, parse: Callable[..., T], *arguments: Any) -> T:
        """`parse(content, path, *arguments)`, remembered until the file changes."""
        return _parsed(self.address, name, self.stamp(name), parse, arguments)

    def write(self, name: str, content: bytes) -> None:
        """Readers see the old content or the new, never a part."""
        if self.is_local:
            self._attempt(name, lambda: write_atomically(Path(self.path(name)), content))
        else:
            self._attempt(name, lambda: self._files.pipe_file(self.path(name), content))

    def remove(self, name: str) -> None:
        """One file, if it is there."""
        with suppress(MissingInputError):
            self._attempt(name, lambda: self._files.rm_file(self.path(name)))


class ListedFolder(Folder):
    """A folder as it was when first looked at. In S3 that is one listing, however much is asked."""

    def __init__(self, address: str | Path) -> None:
        super().__init__(address)
        self._known: dict[str, dict[str, str | None]] = {}

    def _entries(self, name: str) -> dict[str, str | None]:
        if self.is_local and name not in self._known:
            self._known[name] = super()._entries(name)
        elif not self.is_local and not self._known:
            self._known[""] = {}
            for path, stamp in self.stamps().items():
                parts = path.split("/")
                for depth, part in enumerate(parts):
                    if not part or is_litter(part):
                        break
                    inside = self._known.setdefault("/".join(parts[:depth]), {})
                    inside[part] = stamp if depth == len(parts) - 1 else None
        return self._known.get(name, {})

    def stamp(self, name: str) -> str | None:
        parent, _, file = name.rpartition("/")
        return self._entries(parent).get(file)


def size_bytes(stamp: str) -> int:
    return int(stamp.partition(":")[0])


@lru_cache(maxsize=64)
def _parsed(
    address: str, name: str, stamp: str | None, parse: Callable[..., Any], arguments: tuple
) -> Any:
    folder = Folder(address)
    return parse(folder.read(name), folder.path(name), *arguments)


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _stamp(info: dict[str, Any]) -> str:
    return f"{info['size']}:{info.get('ETag') or info.get('mtime')}"


def _local_stamp(entry: os.DirEntry[str]) -> str | None:
    try:
        status = entry.stat()
    except FileNotFoundError:
        return None
    return _stamp({"size": status.st_size, "mtime": status.st_mtime}) if entry.is_file() else None


def _may_pass(error: Exception) -> bool:
    return not isinstance(error, PermissionError | ValueError | TypeError) and (
        "Credentials" not in type(error).__name__
    )


def _kind(error: Exception) -> str:
    if isinstance(error, PermissionError):
        return "access was denied"
    if "Credentials" in type(error).__name__:
        return "no AWS credentials were found"
    return f"the storage did not answer ({type(error).__name__})"
