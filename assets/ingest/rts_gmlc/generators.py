"""What a row of `gen.csv` means, for the embedded case and for any other folder in its layout."""

from itertools import count, takewhile
from typing import Any

import numpy as np

Row = dict[str, Any]
TONNES_PER_POUND = 0.000_453_592
THERMAL = {"CT": "gas_turbine", "CC": "combined_cycle", "STEAM": "steam", "NUCLEAR": "nuclear"}
RENEWABLE = {
    "WIND": "wind",
    "PV": "solar",
    "CSP": "solar",
    "RTPV": "btm_solar",
    "HYDRO": "hydro",
    "ROR": "hydro",
}


def zone_of(area: object) -> str:
    return f"Area {area}"


def fuel_of(row: Row) -> str | None:
    fuel = (row["Fuel"] or "").lower()
    return "gas" if fuel == "ng" else fuel or None


def thermal_unit(row: Row, fuel_scale: float = 1.0) -> Row:
    """The unit's `offer`, its `start_costs`, and its columns of the `units` table."""
    technology = THERMAL.get(row["Unit Type"].upper(), row["Unit Type"].lower())
    fuel_usd = row["Fuel Price $/MMBTU"] * fuel_scale
    max_mw, min_mw = row["PMax MW"], row["PMin MW"]
    blocks = list(takewhile(lambda n: row.get(f"Output_pct_{n}") is not None, count(1)))
    ends_mw = [row[f"Output_pct_{block}"] * max_mw for block in blocks] or [max_mw]
    rates = [row[f"HR_incr_{block}"] / 1000 for block in blocks] or [row["HR_avg_0"] / 1000]
    minimum_heat = row["HR_avg_0"] / 1000 * min_mw
    added_heat = np.diff([min_mw, *ends_mw]) @ rates
    mean_rate = added_heat / (max_mw - min_mw) if max_mw > min_mw else rates[0]
    co2_t_per_mmbtu = row["Emissions CO2 Lbs/MMBTU"] * TONNES_PER_POUND
    # The data's start times are the hours offline from which a start is warm or cold.
    tiers = {0.0: "Hot", row["Start Time Warm Hr"]: "Warm", row["Start Time Cold Hr"]: "Cold"}
    if technology == "nuclear":
        tiers = {0.0: "Cold"}
    return {
        "offer": [
            (mw, rate * fuel_usd + row["VOM"]) for mw, rate in zip(ends_mw, rates, strict=True)
        ],
        "start_costs": [
            (hours, row[f"Start Heat {tier} MBTU"] * fuel_usd + row["Non Fuel Start Cost $"])
            for hours, tier in sorted(tiers.items())
        ],
        "technology": technology,
        "fuel": fuel_of(row),
        "max_mw": max_mw,
        "min_mw": min_mw,
        "committable": True,
        "must_run": technology == "nuclear",
        "no_load_usd_per_h": (minimum_heat - rates[0] * min_mw) * fuel_usd,
        "min_up_h": row["Min Up Time Hr"],
        "min_down_h": row["Min Down Time Hr"],
        "ramp_mw_per_min": row["Ramp Rate MW/Min"],
        "co2_t_per_mwh": mean_rate * co2_t_per_mmbtu,
        "co2_t_per_h": (minimum_heat - mean_rate * min_mw) * co2_t_per_mmbtu,
    }


def storage_unit(row: Row, volumes: Row) -> Row:
    return {
        "discharge_mw": row["PMax MW"],
        "charge_mw": row["Pump Load MW"],
        "capacity_mwh": 1000 * volumes["Max Volume GWh"],
        "initial_mwh": 1000 * volumes["Initial Volume GWh"],
        "charge_efficiency": row["Storage Roundtrip Efficiency"] / 100,
    }
