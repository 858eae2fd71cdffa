"""Downloads that survive a bad connection, and never leave part of a file."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus

import requests

from assets.base.files.archives import Archive
from assets.base.files.folder import Folder
from assets.base.files.limits import MAX_FILE_BYTES, require_at_most
from model.errors import InputError, MissingInputError, RerunError

PAUSES_S = (0.5, 1, 2, 4)


class UnreachableError(RerunError):
    """The server kept failing."""


@dataclass(frozen=True)
class Download:
    url: str
    name: str
    may_change: bool = False
    # Given the content and the address, it raises `InputError` if that is not the file.
    check: Callable[[bytes, str], object] | None = None


def download(session: requests.Session, wanted: Download, folder: Folder, timeout_s: float) -> bool:
    """Returns whether a file was written. A cut transfer resumes where it stopped, in memory."""
    is_present = folder.stamp(wanted.name) is not None
    if is_present and not wanted.may_change:
        return False
    transfer = _Transfer(session, wanted.url, timeout_s)
    for pause_s in (*PAUSES_S, None):
        try:
            content = transfer.finish()
            break
        except requests.RequestException as error:
            if pause_s is None:
                status = (
                    error.response.status_code
                    if error.response is not None
                    else type(error).__name__
                )
                raise UnreachableError(
                    f"{wanted.url}: gave up after {len(PAUSES_S) + 1} tries ({status})"
                ) from None
            time.sleep(pause_s)
    if wanted.name.endswith((".zip", ".xlsx")):
        archive = Archive(content, wanted.url)
        for member in archive.names:
            archive.read(member)
    elif content.lstrip()[:9].lower().startswith((b"<!doctype", b"<html")) or not content:
        raise InputError(f"{wanted.url}: the server sent a web page or nothing, not the file")
    if wanted.check:
        wanted.check(content, wanted.url)
    # Rewriting the same content would make its days look outdated.
    if is_present and folder.read(wanted.name) == content:
        return False
    folder.write(wanted.name, content)
    return True


class _Transfer:
    def __init__(self, session: requests.Session, url: str, timeout_s: float) -> None:
        self._session, self._url, self._timeout_s = session, url, timeout_s
        self._content = bytearray()
        self._version: str | None = None

    def finish(self) -> bytes:
        headers = {"Accept-Encoding": "identity"}
        if self._content and self._version:
            headers |= {"Range": f"bytes={len(self._content)}-", "If-Range": self._version}
        with self._session.get(
            self._url, headers=headers, timeout=self._timeout_s, stream=True
        ) as response:
            if response.status_code in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
                raise MissingInputError(f"{self._url}: the server has no such file")
            response.raise_for_status()
            if response.status_code != HTTPStatus.PARTIAL_CONTENT:
                self._content.clear()
            self._version = response.headers.get("ETag") or response.headers.get("Last-Modified")
            for chunk in response.iter_content(16_384):
                self._content += chunk
                require_at_most(
                    len(self._content), MAX_FILE_BYTES, f"{self._url}: the file", "bytes"
                )
        return bytes(self._content)
