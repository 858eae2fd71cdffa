"""Zip archives, read in memory. No member is ever written to disk."""

import io
import lzma
import zipfile
import zlib

from assets.base.files.limits import (
    MAX_FILE_BYTES,
    MAX_UNPACKED_BYTES,
    MAX_ZIP_MEMBERS,
    require_at_most,
)
from model.errors import InputError

# What the standard library raises for a damaged archive.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    ValueError,
    OSError,
)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    def __init__(self, content: bytes, path: str) -> None:
        self.path = path
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except DAMAGE as error:
            raise InputError(f"{path}: the zip file is damaged or cut short") from error
        members = self._zip.infolist()
        require_at_most(len(members), MAX_ZIP_MEMBERS, f"{path}: the archive", "members")
        unpacked = sum(member.file_size for member in members)
        require_at_most(unpacked, MAX_UNPACKED_BYTES, f"{path}: unpacked, the archive", "bytes")
        self.names = sorted(
            member.filename
            for member in members
            if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX/")
        )

    @property
    def is_workbook(self) -> bool:
        return "xl/workbook.xml" in self.names

    def size(self, name: str) -> int:
        """Unpacked, in bytes."""
        return self._zip.getinfo(name).file_size

    def read(self, name: str) -> bytes:
        require_at_most(self.size(name), MAX_FILE_BYTES, f"{self.path}: member {name}", "bytes")
        try:
            return self._zip.read(name)
        except DAMAGE as error:
            raise InputError(f"{self.path}: member {name} cannot be unpacked: {error}") from error
