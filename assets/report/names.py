"""Plain words for the names and codes in the result tables."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from assets.base.study.scenarios import BASE
from assets.comparison.band import ALL_ZONES

_DESIGNS = {
    "static": "static reserves",
    "dynamic": "dynamic reserves",
    "dynamic-area": "dynamic reserves by area",
    "static-uncertainty": "static and uncertainty reserves",
    "dynamic-uncertainty": "dynamic and uncertainty reserves",
    "energy-only": "no reserves",
}
_TECHNOLOGIES = {"other_renewable": "Other renewables", "hydro": "Hydropower"}
PRODUCTS = {
    "10S": "Spinning",
    "10T": "10-minute",
    "30T": "30-minute",
    "30F": "Forecast-load",
    "REG": "Regulation",
}
MARKETS = {"day-ahead": "Day-ahead", "real-time": "Real time"}
_RATINGS = {
    "normal": "normal rating",
    "lte": "long-term emergency rating",
    "ste": "short-term emergency rating",
    "emergency": "emergency rating",
    "voltage_collapse": "voltage limit",
}
_LOSSES = {"T": ("a line", "two lines"), "G": ("a source", "two sources"), "I": ("wind and solar",)}
_OTHER_CRITERIA = {
    "imputed load": "to replace demand response called in a scarcity",
    "outflow after deployment": "count only until the area would export",
    "exporting": "do not count while the area exports",
}
_SHORTAGES = {
    "load_shed": "Load not served at {name}",
    "surplus": "Surplus energy at {name}",
    "overload": "Flow above the limit on {name}",
    "reserve": "{product} reserves in {name}",
    "facility": "{product} reserves for {name}",
    "source_cap": "{name} above the cap on sources",
    "reserve_cap": "Reserves above the cap in {name}",
    "inflow_rule": "Reserves beyond the inflow at {name}",
    "stored_energy": "Stored energy at {name}",
}


_PATH = re.compile(r"(?<!\S)(?:s3:/)?(?:/[^\s,/]+){2,}(?<![:.;])")
_PRODUCT = re.compile(rf"\b(?:{'|'.join(PRODUCTS)})\b")
# But not a file's name, which the reader may need to find.
_COLUMN = re.compile(r"\b\w+_\w+\b(?!\.\w)")


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def spaced(name: str) -> str:
    return name.replace("_", " ")


def listed(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


class Names:
    """`own` is the `[names]` table of report.toml."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._own = own
        keys = sorted((key for key in own if key and key not in _DESIGNS), key=len, reverse=True)
        self._within = re.compile(rf"(?<![\w/-])({'|'.join(map(re.escape, keys))})(?![\w/-])")

    def of(self, name: str) -> str:
        return self._own.get(name) or spaced(name)

    def zone(self, name: str) -> str:
        return "All zones" if name == ALL_ZONES else self.of(name)

    def within(self, text: str) -> str:
        """For text that the product has built around names, such as "LI inflow"."""
        return self._within.sub(lambda found: self._own.get(found[1], found[1]), text)

    def notice(self, text: str) -> str:
        """Without codes, or the addresses of the machine that ran it."""

        def file(path: re.Match[str]) -> str:
            parts = re.split("[/:]", path[0])
            return next((part for part in parts if part in self._own), f"the file {parts[-1]}")

        text = self.within(
            _PATH.sub(file, text.replace("assumptions.toml", "the study's assumptions"))
        )
        text = _PRODUCT.sub(lambda code: PRODUCTS[code[0]].lower(), text)
        return capitalized(_COLUMN.sub(lambda name: spaced(name[0].removesuffix("_mw")), text))

    def facility(self, name: str) -> str:
        return spaced(self.within(name))

    def design(self, name: str) -> str:
        """To follow "under"."""
        return self._own.get(name) or _DESIGNS.get(name) or f"the design {spaced(name)}"

    def design_label(self, name: str) -> str:
        """Short enough for a heading."""
        if name in self._own or name not in _DESIGNS:
            return capitalized(self.of(name))
        return capitalized(re.sub("(?<!no) reserves", "", _DESIGNS[name]))

    def scenario(self, name: str) -> str:
        return self._own.get(name) or (
            "Base case" if name == BASE else capitalized(re.sub("[_-]", " ", name))
        )

    def technology(self, name: str) -> str:
        return self._own.get(name) or _TECHNOLOGIES.get(name) or capitalized(spaced(name))

    def contingency(self, lost: str) -> str:
        if lost == "none":
            return ""
        names = lost.split(" + ")
        lines = [_LOSSES["T"][count - 1]] if (count := names.count("derate")) else []
        return capitalized(listed(lines + [self.of(each) for each in names if each != "derate"]))

    def shortage(self, kind: str, name: str, product: str | None) -> str:
        if product == "REG":
            return f"Regulation in {self.of(name)}"
        pattern = _SHORTAGES.get(kind, f"{capitalized(spaced(kind))} at {{name}}")
        return capitalized(
            pattern.format(
                name=self.facility(name), product=PRODUCTS.get(product or "", "")
            ).strip()
        )


def criterion(product: str, label: str, load: str) -> str:
    """What a reserve constraint asks, from a label such as `TG lte`."""
    reserves = f"{PRODUCTS[product]} reserves"
    if label in _OTHER_CRITERIA:
        return f"{reserves} {_OTHER_CRITERIA[label]}"
    code, _, rating = label.partition(" ")
    rating, _, after = rating.partition("_after_")
    code += "T" * {"one": 1, "two": 2}.get(after, 0)
    lost = [words[code.count(letter) - 1] for letter, words in _LOSSES.items() if letter in code]
    return (
        f"{reserves} to meet the {_RATINGS.get(rating, f'{spaced(rating)} rating')}"
        + (f" after losing {listed(lost)}" if lost else "")
        + (", at forecast load" if load == "forecast" else "")
    )


def worded(say: Callable[..., str], *columns: str) -> pl.Expr:
    """`say` of the columns' values, called once for each distinct row. Blank where the first is."""

    def said(rows: pl.Series) -> pl.Series:
        frame = rows.struct.unnest()
        distinct = frame.unique()
        words: list[Any] = [None if row[0] is None else say(*row) for row in distinct.rows()]
        known = distinct.with_columns(pl.Series("words", words, pl.String))
        return frame.join(known, on=columns, how="left", nulls_equal=True, maintain_order="left")[
            "words"
        ]

    return pl.struct(columns).map_batches(said, pl.String).alias(columns[0])


def natural(column: str) -> pl.Expr:
    """A key that sorts "Area 2" before "Area 10"."""
    padded = pl.col(column).str.to_lowercase().str.replace_all(r"\d+", "00000000${0}")
    return padded.str.replace_all(r"0*(\d{9})", "${1}")
