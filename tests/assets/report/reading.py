"""Reading a page as its reader would."""

import json
import re
from html.parser import HTMLParser

# Column names and settings, products, criteria such as "TG lte", and the case's own short names.
CODES = re.compile(
    r"\w+_\w+|\b(?:10S|10T|30T|30F|REG)\b|\b[TGI]{1,2} (?i:lte|normal|emergency|voltage)|\b(?i:lte)\b"
    r"|\b(?:derate|lbmp|None|nan|inf|null|undefined|NaN)\b(?! in this| missing)"
    r"|\b(?:NYCA|SENY|UPNY|LONGIL|CAPITL|N\.Y\.C)\b"
)


class Page(HTMLParser):
    """`passages` is the text of the first screen and of each passage, charts included."""

    def __init__(self, path):
        super().__init__()
        self.passages, self.defined, self.tables, self.charts, self.tags = [""], {}, {}, {}, set()
        self._open, self._rows = [], []
        self.feed(path.read_text())

    @property
    def text(self):
        return " ".join(" ".join(self.passages).split())

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self.tags.add(tag)
        if tag not in ("meta", "input"):
            self._open.append("terms" if given.get("class") == "terms" else tag)
        if given.get("class") == "passage":
            self.passages.append("")
        if "data-chart" in given:
            chart = self.charts[given["id"]] = json.loads(given["data-chart"])
            names = [each["name"] for each in chart["series"]]
            self.passages[-1] += " ".join(map(str, ["", *chart["labels"], *names, ""]))
        if tag == "table":
            self._rows = self.tables[given.get("id")] = []
        elif tag == "tr" and "tbody" in self._open:
            self._rows.append([])
        elif tag == "td" and "tbody" in self._open:
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        self._open.pop()

    def handle_data(self, data):
        if "terms" in self._open:
            if self._open[-1] == "dt":
                assert data not in self.defined
                self.defined[data] = len(self.passages) - 1
        elif not {"head", "script", "nav", "noscript"} & set(self._open):
            self.passages[-1] += f" {data}"
            if "tbody" in self._open and "td" in self._open:
                self._rows[-1][-1] += data.strip()


def figure(text):
    return float(text.replace("\u2212", "-").replace(",", ""))
