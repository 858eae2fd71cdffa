"""The reactors' output: the state's hourly total, shared by which of them are running."""

from itertools import combinations

import numpy as np

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import NuclearAssumptions
from assets.ingest.new_york.fleet_changes import FleetChanges
from assets.ingest.new_york.observed import Observed
from assets.ingest.nrc.reactor_status import power_shares
from assets.ingest.provenance import inferred, measured
from model.arrays import Floats, Series
from model.errors import InputError, MissingInputError

_STATUS = "which reactors are out"


def add_nuclear(
    fleet: FleetBuilder, observed: Observed, assumed: NuclearAssumptions, changes: FleetChanges
) -> None:
    buses = {row["GEN_NAME"]: row["GEN_BUS"] for row in observed.nygrid.of_type("NU")}
    setting = "reactors" if assumed.reactors else "columns"
    if unlisted := buses.keys() - getattr(assumed, setting).keys():
        raise InputError(
            f"assumptions.toml: [nuclear.{setting}] has no entry for '{min(unlisted)}'"
        )
    if unknown := assumed.reactors.keys() - buses.keys():
        raise InputError(f"assumptions.toml: [nuclear] names unknown reactor '{min(unknown)}'")
    names = [name for name in buses if changes.is_in_service(name, fleet.day.date)]
    output = (_from_fuel_mix if assumed.reactors else _from_daily_table)(observed, assumed, names)
    for name, mw in output.items():
        if np.any(mw):
            fleet.add(
                name,
                [(None, assumed.usd_per_mwh)],
                bus=buses[name],
                technology="nuclear",
                min_mw=mw,
                max_mw=mw,
            )


def _daily_table(observed: Observed, assumed: NuclearAssumptions) -> dict[str, float | None]:
    columns = [f"{column}?" for column in assumed.columns.values()]
    row = observed.nygrid.latest("nuclearGenDaily", observed.day.date, columns, at_most_days=1)
    return {name: row[column] for name, column in assumed.columns.items()}


def _from_daily_table(
    observed: Observed, assumed: NuclearAssumptions, names: list[str]
) -> dict[str, Series]:
    day, output = observed.day.date, {}
    for name, mw in _daily_table(observed, assumed).items():
        if mw is None and name in names and day < assumed.retired_from.get(name, day.max):
            raise InputError(f"nuclearGenDaily_{day.year}.csv: no output for {name} on {day}")
        output[name] = mw or 0.0
    measured(observed.day, "nuclear output", "NYgrid's daily table")
    return {name: output[name] for name in names}


def _from_fuel_mix(
    observed: Observed, assumed: NuclearAssumptions, names: list[str]
) -> dict[str, Series]:
    day = observed.day
    names = [name for name in names if day.date < assumed.retired_from.get(name, day.date.max)]
    rated_mw = np.array([assumed.reactors[name].mw for name in names])
    total_mw = np.maximum(observed.fuel_mix("Nuclear"), 0)
    shares = _reported_shares(observed, assumed, names)
    if shares is None:
        inferred(day, _STATUS, "the size of the gap in nuclear output")
        usual_mw = rated_mw.sum() * (1 - assumed.usual_derate_share[day.date.month - 1])
        is_out = likeliest_out(rated_mw, usual_mw - total_mw.min(), assumed.outage_bar_mw)
        shares = 1.0 - is_out
        day.notices.extend(
            f"{name} is taken to be out for all or part of the day, to fit nuclear output"
            for name, out in zip(names, is_out, strict=True)
            if out
        )
    output_mw = shared_among_reactors(total_mw, rated_mw, shares, assumed.noise_mw)
    if (left_mw := (total_mw - output_mw.sum(axis=0)).max()) > assumed.noise_mw + 1e-6:
        day.notices.append(
            f"nuclear output is up to {left_mw:,.0f} MW above the reactors' ratings, which hold"
        )
    return dict(zip(names, output_mw, strict=True))


def _reported_shares(
    observed: Observed, assumed: NuclearAssumptions, names: list[str]
) -> Floats | None:
    """Of full power, from the NRC, or from NYgrid's copy of its reports."""
    day, reactors = observed.day, [assumed.reactors[name] for name in names]
    reported = power_shares(observed.data, day.date)
    if absent := [each.nrc_name for each in reactors if each.nrc_name not in reported]:
        if reported:
            day.notices.append(f"the NRC's status is unused, as it lacks {', '.join(absent)}")
    else:
        measured(day, _STATUS, "the NRC's daily status")
        return np.array([reported[each.nrc_name] for each in reactors]).clip(0, 1)
    try:
        table = _daily_table(observed, assumed)
    except MissingInputError:
        return None
    shares = np.array([table.get(name) for name in names], float) / [each.mw for each in reactors]
    if np.isnan(shares).any():
        return None
    measured(day, _STATUS, "NYgrid's daily table")
    return shares.clip(0, 1)


def likeliest_out(rated_mw: Floats, gap_mw: float, bar_mw: float) -> Floats:
    """1 for each reactor in the set whose ratings best explain the gap, and 0 for the others."""
    reactors = range(len(rated_mw))
    out = min(
        (each for count in range(len(rated_mw) + 1) for each in combinations(reactors, count)),
        key=lambda out: abs(gap_mw - rated_mw[list(out)].sum()) + bar_mw * len(out),
    )
    return np.isin(reactors, out).astype(float)


def shared_among_reactors(
    total_mw: Floats, rated_mw: Floats, shares: Floats, noise_mw: float
) -> Floats:
    """Reactors by hours. Output above their stated shares is that of the reactors with room."""

    def spread(mw: Floats, room_mw: Floats) -> Floats:
        return np.outer(room_mw, np.minimum(mw / max(room_mw.sum(), 1e-9), 1))

    stated_mw = rated_mw * shares
    excess_mw = total_mw - stated_mw.sum()
    # A few MW of metering error must not start a reactor that is out.
    moved_mw = spread(np.where(excess_mw > noise_mw, excess_mw, 0), rated_mw - stated_mw)
    return (spread(total_mw, stated_mw) + moved_mw).round(3)
