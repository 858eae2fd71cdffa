"""The report's terms. Each is defined beside the first passage that uses it."""

import html
import re
from dataclasses import dataclass
from pathlib import Path

from assets.base.study.documents import read_toml


@dataclass(frozen=True)
class Term:
    name: str
    pattern: str
    meaning: str

    def is_in(self, text: str) -> bool:
        flags = re.IGNORECASE if self.pattern.islower() else re.NOFLAG
        return re.search(rf"\b(?:{self.pattern})", text, flags) is not None


TERMS = tuple(
    Term(name, **entry) for name, entry in read_toml(Path(__file__).with_suffix(".toml")).items()
)
_CHART_OR_TAG = re.compile(r'<[^>]*?data-chart="([^"]*)"[^>]*>|<[^>]*>')


class Definitions:
    """Hands out each term once, as the page is written from top to bottom."""

    def __init__(self) -> None:
        self._waiting = list(TERMS)

    def first_used_in(self, markup: str) -> list[Term]:
        text = html.unescape(_CHART_OR_TAG.sub(lambda tag: f" {tag[1] or ''} ", markup))
        text = " ".join(text.split())
        found = [term for term in self._waiting if term.is_in(text)]
        self._waiting = [term for term in self._waiting if term not in found]
        return found
