"""What a scenario changes and what a design does, in words."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from assets.base.study.rules import DesignFile
from assets.report.names import PRODUCTS, Names, capitalized, listed, spaced

_LINE = re.compile(r'((?:"(?:[^"\\]|\\.)*"|[^" ])+) = (.*)', re.DOTALL)
_UNITS = {
    "_usd_per_mwh": "${} a megawatt-hour",
    "_usd_per_mmbtu": "${} a million British thermal units",
    "_usd_per_t": "${} a tonne",
    "_usd": "${}",
    "_mwh": "{} megawatt-hours",
    "_mw_per_min": "{} megawatts a minute",
    "_mw": "{} megawatts",
    "_min": "{} minutes",
    "_h": "{} hours",
    "_s": "{} seconds",
}
_WORDS = PRODUCTS | {"mw": "megawatts", "lte": "long-term emergency", "what_if": "what if"}


def _scaled(subject: str) -> Callable[..., str]:
    def said(scale: float, name: str = "") -> str:
        size = f"{abs(scale - 1) * 100:.4g}% {'higher' if scale > 1 else 'lower'}"
        return f"{subject.format(name)} {'as in the data' if scale == 1 else size}"

    return said


def _spread(usd: float) -> str:
    if usd == float("inf"):
        return "virtual traders keep their positions at any price"
    return f"virtual traders withdraw fully once their price is ${usd:,.2f} a megawatt-hour worse"


_SETTINGS: dict[str, Callable[..., str]] = {
    "what_if.load_scale": _scaled("load"),
    "what_if.fuel_price_scale": _scaled("the price of {}"),
    "what_if.reserve_offer_scale": _scaled("reserve offers"),
    "what_if.contingency_limit_scale": _scaled("limits after a contingency"),
    "what_if.forecast_scale": _scaled("the load forecast"),
    "what_if.unbid_load_scale": _scaled("forecast load that is not bid"),
    "what_if.take_out": "{} out of service".format,
    "what_if.return_to_service": "{} back in service".format,
    "what_if.retire": "{} retired".format,
    "what_if.limit_mw": "a limit of {:,g} megawatts on {}".format,
    "what_if.raise_max_mw": "the maximum of {1} changed by {0:+,g} megawatts".format,
    "what_if.add_resources_from": "resources added from {}".format,
    "what_if.virtual_spread_usd_per_mwh": _spread,
    "what_if.offers": "{} offers".format,
    "rules_as_of": "the rules of {} on all days".format,
    "solver.gap": lambda gap: f"the solver stops within {gap * 100:.4g}% of the least cost",
    "pricing.fast_start_min": "units that start within {:g} minutes may set prices".format,
    "settlement.congestion_allocation": lambda who: (
        "congestion rent pays for locational reserves"
        if who == "monitor"
        else "consumers pay for all reserves"
    ),
    "settlement.performance_penalty": lambda on: (
        f"{'a' if on else 'no'} penalty for reserves that fail to perform"
    ),
    "settlement.non_performance_share": lambda share: (
        f"units fail to perform in {share * 100:.4g}% of hours"
    ),
}


def changes_in_words(lines: Iterable[str], names: Names) -> str:
    """From lines such as `what_if.load_scale = 1.05`."""
    return capitalized("; ".join(_change(line, names) for line in lines))


def _change(line: str, names: Names) -> str:
    if not (found := _LINE.fullmatch(line)):
        return spaced(line)
    path, value = _path(found[1]), _value(found[2])
    if say := _SETTINGS.get(".".join(path[:2])):
        given = value if isinstance(value, int | float) else _spelled(value, names)
        return say(given, *map(names.of, path[2:]))
    text = _spelled(value, names)
    for at, key in enumerate(path):
        if suffix := next((each for each in _UNITS if key.endswith(each)), None):
            path[at], text = key.removesuffix(suffix), _UNITS[suffix].format(text)
            break
    return f"{', '.join(_word(key, names) for key in path)}: {text}"


def _path(key: str) -> list[str]:
    path: list[str] = []
    table = tomllib.loads(re.sub(r'"(?:[^"\\]|\\.)*"|([^."]+)', _quoted, key) + " = 0")
    while isinstance(table, dict):
        ((name, table),) = table.items()
        path.append(name)
    return path


def _quoted(part: re.Match[str]) -> str:
    """TOML takes only ASCII in a bare key."""
    return f'"{part[1]}"' if part[1] else part[0]


def _value(text: str) -> Any:
    try:
        return float(text) if text == "inf" else json.loads(text)
    except ValueError:
        return text


def _word(key: str, names: Names) -> str:
    return _WORDS.get(key) or names.of(key)


def _spelled(value: Any, names: Names) -> str:
    if isinstance(value, dict):
        parts = (f"{_word(key, names)} {_spelled(each, names)}" for key, each in value.items())
        return f"({', '.join(parts)})"
    if isinstance(value, list):
        return listed([_spelled(each, names) for each in value]) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, int | float) else _word(str(value), names)


_METHODS = {
    "static": "fixed in advance",
    "nodal": "set each hour by what could be lost and where reserves stand on the network",
    "area": "set each hour by what could be lost and what each area can import",
}


def contrast(designs: Mapping[str, DesignFile], names: Names) -> str:
    """What sets two designs apart, where one sentence can say it."""
    ways = [
        {each.system_requirement, each.locational_requirements, *each.areas.values()}
        for each in designs.values()
        if each.reserves
    ]
    if [way == {"static"} for way in ways] != [True, False] or "static" in ways[1]:
        return ""
    old, new = map(names.design, designs)
    return f"Under {old} the amount is fixed; under {new} it follows each hour's risks."


def design_in_words(design: DesignFile, names: Names) -> str:
    if not design.reserves:
        return "Energy is scheduled with no reserves."
    system, local = design.system_requirement, design.locational_requirements
    if system == local:
        parts = [f"Requirements are {_METHODS[system]}"]
    else:
        parts = [
            f"The whole system's requirements are {_METHODS[system]}",
            f"Local ones are {_METHODS[local]}",
        ]
    parts += [
        f"Those of {names.of(area)} are {_METHODS[method]}"
        for area, method in design.areas.items()
        if method != local
    ]
    switches = {
        "No source may be scheduled above a cap": design.source_cap,
        "An area that cannot export counts reserves up to its inflow": design.inflow_rule,
        "Reserves are also held for forecast load that was not scheduled": design.forecast_reserves,
        "Reserves are also held for errors in forecasts": design.uncertainty_reserves,
    }
    return ". ".join(parts + [text for text, is_on in switches.items() if is_on]) + "."
