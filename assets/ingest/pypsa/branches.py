"""Lines, transformers and links.

The two CSV files beside this one hold the figures of PyPSA's standard types (MIT licence), which
PyPSA leaves out of a saved network.
"""

from math import inf, isfinite, nan, sqrt
from pathlib import Path

import numpy as np

from assets.ingest.imported.system import UNLIMITED_MW, Row, angle_limited, dc_link
from assets.ingest.pypsa.components import Component, Components
from assets.ingest.pypsa.files import static_table
from assets.ingest.tables import LIMITS
from model.arrays import Series


def add_branches(parts: Components) -> None:
    buses = {bus.name: bus for bus in parts.rows("buses")}
    line_types, transformer_types = _types(parts, "line_types"), _types(parts, "transformer_types")
    for line in parts.active("lines"):
        ends, bus = _ends(parts, line), buses[line.text("bus0")]
        # On a direct-current grid, resistance divides the flows.
        attribute = "r" if bus.text("carrier") == "DC" else "x"
        ohms = line.number(attribute)
        if kind := _type_of(line, line_types):
            ohms = kind.number(f"{attribute}_per_length") * line.number("length")
            ohms /= _positive(line, "num_parallel")
        reactance_pu = 100 * ohms / _positive(bus, "v_nom") ** 2
        _add_line(parts, line, ends | {"reactance_pu": reactance_pu}, line.capacity("s_nom"))
    for transformer in parts.active("transformers"):
        _add_transformer(parts, transformer, _type_of(transformer, transformer_types))
    for link in parts.active("links"):
        _add_link(parts, link)


def _types(parts: Components, kind: str) -> dict[str, Component]:
    path = Path(__file__).with_name(f"{kind}.csv")
    standard = parts.rows(kind, static_table(path.read_bytes(), path.name))
    return {each.name: each for each in (*standard, *parts.rows(kind))}


def _type_of(branch: Component, types: dict[str, Component]) -> Component | None:
    if (name := branch.text("type")) and name not in types:
        raise branch.error(f"type '{name}' is neither a standard one nor saved with the network")
    return types.get(name) if name else None


def _positive(component: Component, attribute: str) -> float:
    if not 1e-9 < (value := component.number(attribute, 1)) < 1e9:
        raise component.error(f"{attribute} must be above 0")
    return value


def _ends(parts: Components, branch: Component) -> Row:
    name = parts.system.name("branch", branch.name)
    return {"branch": name, "from_bus": branch.bus("bus0"), "to_bus": branch.bus("bus1")}


def _add_transformer(parts: Components, transformer: Component, kind: Component | None) -> None:
    rating_mva = transformer.capacity("s_nom")
    x, tap = transformer.number("x"), transformer.number("tap_ratio", 1)
    shift_deg = transformer.number("phase_shift")
    if kind:
        rating_mva, shift_deg = kind.number("s_nom"), kind.number("phase_shift")
        squared = (kind.number("vsc") - kind.number("vscr")) * (
            kind.number("vsc") + kind.number("vscr")
        )
        x = sqrt(max(squared, 0)) / 100 / _positive(transformer, "num_parallel")
        steps = transformer.number("tap_position") - kind.number("tap_neutral")
        tap = 1 + steps * kind.number("tap_step") / 100
    if not rating_mva:
        raise transformer.error("s_nom is 0, and its reactance is given relative to that")
    row = {"reactance_pu": 100 * x * tap / rating_mva, "phase_shift_deg": shift_deg or None}
    _add_line(parts, transformer, _ends(parts, transformer) | row, rating_mva)


def _add_line(parts: Components, line: Component, row: Row, rating_mva: float) -> None:
    limit_mw = np.nan_to_num(rating_mva * line.series("s_max_pu", 1), posinf=inf)
    row["normal_mw"] = float(np.max(limit_mw)) if isfinite(np.max(limit_mw)) else None
    if np.ndim(limit_mw):
        row["has_hourly_limits"] = True
        parts.system.add_hourly(LIMITS, element=row["branch"], max_mw=limit_mw)
    angle_deg = line.number("v_ang_max", inf)
    parts.system.add_branch(row, angle_limited(row, -angle_deg, angle_deg))


def _add_link(parts: Components, link: Component) -> None:
    ends, size_mw = _ends(parts, link), min(link.capacity("p_nom"), UNLIMITED_MW)
    low_mw, high_mw = set_or(
        link, link.series("p_min_pu") * size_mw, link.series("p_max_pu", 1) * size_mw
    )
    efficiency, price = link.number("efficiency", 1), link.number("marginal_cost")
    if not efficiency > 0:
        raise link.error("efficiency must be above 0")
    if np.any(np.greater(low_mw, high_mw)):
        raise link.error("p_min_pu is above p_max_pu")
    if np.ndim(low_mw) or np.ndim(high_mw):
        parts.system.add_hourly(LIMITS, element=ends["branch"], min_mw=low_mw, max_mw=high_mw)
        low_mw, high_mw = min(np.min(low_mw), 0), max(np.max(high_mw), 0)
    parts.system.add_branch(dc_link(ends, float(low_mw), float(high_mw), 1 - efficiency, price))


def set_or(component: Component, low_mw: Series, high_mw: Series) -> tuple[Series, Series]:
    """The limits, closed up on `p_set` in the hours that have one."""
    set_mw = component.series("p_set", nan)
    if np.isnan(set_mw).all():
        return low_mw, high_mw
    if component.predates_version_1:
        component.note("p_set is left out, as the optimisation of PyPSA before 1.0 did")
        return low_mw, high_mw
    low, high = (np.where(np.isnan(set_mw), limit, set_mw)[()] for limit in (low_mw, high_mw))
    return low, high
