"""The layouts of NYISO's reports, as data. A file is recognised by its headings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from assets.base.files.sheets import Sheet, fold

TIMEZONE = "America/New_York"
ZONE_PTIDS = {
    "WEST": 61752,
    "GENESE": 61753,
    "CENTRL": 61754,
    "NORTH": 61755,
    "MHK VL": 61756,
    "CAPITL": 61757,
    "HUD VL": 61758,
    "MILLWD": 61759,
    "DUNWOD": 61760,
    "N.Y.C.": 61761,
    "LONGIL": 61762,
}
ZONES_BY_LETTER = dict(zip("ABCDEFGHIJK", ZONE_PTIDS, strict=True))
MERGED_ZONE = "N.Y.C._LONGIL"
ZONES_BY_HEADING = {fold(zone): zone for zone in (*ZONE_PTIDS, MERGED_ZONE, "NYISO", "SYSTEM")}

TIME_HEADINGS = ("timestamp", "easterndatehour", "rtdendtimestamp", "rtcendtimestamp")
TIME_ZONE_HEADINGS = ("timezone", "easterndatehourtimezone")
LOCATION_HEADINGS = (
    "name",
    "zonename",
    "generatorname",
    "fuelcategory",
    "interfacename",
    "limitingfacility",
)
REFERENCE_BUS_HEADINGS = [
    "Time Stamp",
    "Name",
    "PTID",
    "LBMP ($/MWHr)",
    "Marginal Cost Losses ($/MWHr)",
    "Marginal Cost Congestion ($/MWHr)",
]

# What a stamp marks. "by spacing" is an hour's start in an hourly report, and else an end.
Marks = Literal["hour start", "interval start", "interval end", "by spacing"]


@dataclass(frozen=True)
class Layout:
    """`quantities` maps a pattern for a folded heading to the quantity in that column."""

    marks: Marks
    quantities: Mapping[str, str]
    optional: tuple[str, ...] = ()


_RESERVES = {
    r"(dam|rtd|rtc)?10min(spinning|sync).*": "spin10_price",
    r"(dam|rtd|rtc)?10minnonsync.*": "nonsync10_price",
    r"(dam|rtd|rtc)?30min.*": "reserve30_price",
    r"(dam|rtd|rtc)?(nyca)?regulation(?!mov).*": "regulation_price",
    r"(dam|rtd|rtc)?(nyca)?regulationmov.*": "regulation_movement_price",
}
LAYOUTS = (
    Layout("hour start", {"integratedload|twiactualload": "load_mw"}),
    Layout("interval start", {"load": "load_mw"}),
    Layout("hour start", {"damforecastload": "forecast_mw"}),
    Layout(
        "by spacing",
        {
            r"lbmp.*|(dam|rtd|rtc|twi)(zonal|gen)lbmp": "lbmp",
            r"marginalcostloss.*|(dam|rtd|rtc|twi)(zonal|gen)losses": "losses",
            r"marginalcostcong.*|(dam|rtd|rtc|twi)(zonal|gen)congestion": "congestion",
        },
    ),
    Layout("by spacing", _RESERVES, optional=("regulation_price", "regulation_movement_price")),
    Layout("interval end", {"genmwh?": "generation_mw"}),
    Layout(
        "interval start",
        {
            "flowmwh?": "flow_mw",
            "positivelimitmwh?": "positive_limit_mw",
            "negativelimitmwh?": "negative_limit_mw",
        },
    ),
    Layout(
        "hour start",
        {
            "energybidload": "energy_bid_load_mw",
            "bilateralload": "bilateral_load_mw",
            "pricecapload": "price_cap_load_mw",
            "virtualload": "virtual_load_mw",
            "virtualsupply": "virtual_supply_mw",
        },
    ),
    Layout("hour start", {"mwvalue": "btm_solar_mw"}),
    Layout("by spacing", {"constraintcost.*": "constraint_cost"}),
)
# Ancillary prices before about 2016: one row a stamp, with columns for each of these regions.
WIDE_RESERVE_REGIONS = {"east": "EAST", "west": "WEST", "seny": "SENY", "nyca": "NYCA"}
WIDE_RESERVES = _RESERVES
OUTAGE_HEADINGS = ("equipmentname", "scheduledoutdatetime", "scheduledindatetime")


def first_of(headings: tuple[str, ...], sheet: Sheet) -> str | None:
    return next((heading for heading in headings if heading in sheet.headings), None)
