"""Any folder in the layout of RTS-GMLC, as a system in the input tables."""

from itertools import accumulate
from pathlib import Path

import numpy as np
import polars as pl

from assets.base.files.numbers import parse_numbers
from assets.base.files.sheets import fold, read_sheet
from assets.base.tables.schema import Table
from assets.ingest.imported import cost_curves
from assets.ingest.imported.cost_curves import convex, offer_of
from assets.ingest.imported.system import ImportedSystem, Row, dc_link
from assets.ingest.rts_gmlc import layout as files
from assets.ingest.rts_gmlc.generators import RENEWABLE, storage_unit, thermal_unit, zone_of
from assets.ingest.rts_gmlc.layout import Layout
from assets.ingest.rts_gmlc.profiles import Profiles
from assets.ingest.tables import BUS_LOAD, BUSES, INITIAL_STATE, LOAD, STORAGE, UNIT_HOURS


def read_system(source: Path) -> ImportedSystem:
    return _Importer(source).read()


class _Importer:
    def __init__(self, source: Path) -> None:
        self.layout = Layout(source)
        self.profiles = Profiles(self.layout)
        self.system = ImportedSystem(str(source), self.profiles.hours)
        # The name in the study of each bus and each unit.
        self.buses: dict[str, str] = {}
        self.units: dict[str, str] = {}

    def read(self) -> ImportedSystem:
        system, layout = self.system, self.layout
        system.has_hard_limits, system.settings = False, {"gap": 0.005}
        system.note(
            "Resistance, voltage, reactive power, STE ratings, outage rates and emissions but CO2 are left out"
        )
        if self.profiles.has_part_days:
            system.note("Days that the series of load covers only in part are left out")
        self._add_buses()
        self._add_branches()
        self._add_generators()
        self._add_initial_state()
        self.profiles.add_outcomes(system)
        if products := layout.rows(files.RESERVES, optional=True):
            system.note(
                "Reserve products are left out", *(row["Reserve Product"] for row in products)
            )
        if unread := sorted(name for name in layout.unread if name.endswith(".csv")):
            system.note("These files are not read", *unread)
        return system

    def _bus(self, table: Table, row: Row, column: str) -> str:
        if row[column] not in self.buses:
            raise self.layout.error(
                table,
                f"'{row[table.key[0]]}' has {column} '{row[column]}', which is not in bus.csv",
            )
        return self.buses[row[column]]

    def _add_buses(self) -> None:
        system, category = self.system, self.profiles.load_category
        column = {"Area": "Area", "Zone": "Zone", "Bus": "Bus ID"}.get(category, "Area")
        regions: dict[str, list[Row]] = {}
        for row in self.layout.rows(files.BUS):
            bus = self.buses[row["Bus ID"]] = system.name("bus", row["Bus ID"])
            if not system.reference_bus or (row["Bus Type"] or "").lower() == "ref":
                system.reference_bus = bus
            region = (row[column] or "").removesuffix(".0")
            regions.setdefault(region, []).append({"bus": bus, "load_weight": row["MW Load"]})
            if row["MW Shunt G"]:
                system.rows[BUS_LOAD].append({"bus": bus, "mw": row["MW Shunt G"]})
        for region, buses in regions.items():
            zone = zone_of(region) if column == "Area" else f"{category} {region}"
            system.rows[BUSES] += [bus | {"zone": zone} for bus in buses]
            what = (category, region, "MW Load")
            if (mw := self.profiles.forecast(*what)) is not None:
                actual_mw = self.profiles.outcome("load", zone, mw, what)
                system.add_hourly(LOAD, zone=zone, fixed_mw=mw, forecast_mw=mw, actual_mw=actual_mw)
            elif total_mw := sum(bus["load_weight"] for bus in buses):
                system.add_hourly(LOAD, zone=zone, fixed_mw=total_mw, forecast_mw=total_mw)
                system.note(
                    "A zone with no series has the MW Load of its buses in every hour", zone
                )

    def _add_branches(self) -> None:
        for table in (files.BRANCH, files.DC_BRANCH):
            for row in self.layout.rows(table, optional=table is files.DC_BRANCH):
                branch: Row = {
                    "branch": self.system.name("branch", row["UID"]),
                    "from_bus": self._bus(table, row, "From Bus"),
                    "to_bus": self._bus(table, row, "To Bus"),
                }
                if table is files.DC_BRANCH:
                    branch = dc_link(branch, -abs(row["MW Load"]), abs(row["MW Load"]))
                else:
                    branch["reactance_pu"] = row["X"] * (row["Tr Ratio"] or 1)
                    branch["normal_mw"] = row["Cont Rating"] or None
                    branch["lte_mw"] = row["LTE Rating"] or None
                self.system.add_branch(branch)

    def _add_generators(self) -> None:
        volumes = self.layout.rows(files.VOLUMES, optional=True)
        heads = {row["GEN UID"]: row for row in volumes if row["position"] != "tail"}
        co2 = pl.Series(
            [row["Emissions CO2 Lbs/MMBTU"] for row in self.layout.rows(files.EMISSIONS)],
            dtype=pl.String,
        )
        rates = co2.cast(pl.Float64, strict=False).fill_nan(None)
        for row, rate in zip(self.layout.rows(files.GEN), rates, strict=True):
            uid, kind = row["GEN UID"], row["Unit Type"].upper()
            if kind == "SYNC_COND" or (kind == "STORAGE" and uid not in heads):
                self.system.note(
                    "Synchronous condensers, and storage that storage.csv lacks, are left out", uid
                )
                continue
            name, bus = self.system.name("resource", uid), self._bus(files.GEN, row, "Bus ID")
            if kind == "STORAGE":
                row["Storage Roundtrip Efficiency"] = row["Storage Roundtrip Efficiency"] or 100
                store = storage_unit(row, heads[uid])
                self.system.rows[STORAGE].append({"storage": name, "bus": bus, **store})
                continue
            if uid in heads:
                self.system.note(
                    "Reservoirs and heat stores are left out: output follows the series", uid
                )
            columns: Row
            if kind in RENEWABLE:
                columns = {
                    "offer": [(None, row["VOM"])],
                    "technology": RENEWABLE[kind],
                    "pooled": True,
                }
                columns |= {"max_mw": row["PMax MW"], "min_mw": row["PMin MW"]}
            else:
                if rate is None:
                    self.system.note("A unit with no figure for CO2 emits none", uid)
                columns = self._thermal(row | {"Emissions CO2 Lbs/MMBTU": rate or 0.0})
            self.units[uid] = name
            self.system.add_unit(
                name, bus=bus, **columns | self._hourly(row, name, columns["technology"])
            )

    def _thermal(self, row: Row) -> Row:
        uid = row["GEN UID"]
        for heading, share in row.items():
            rate = heading.replace("Output_pct", "HR_incr")
            if rate != heading and share is not None and row.get(rate, 0) is None:
                raise self.layout.error(files.GEN, f"'{uid}' has {heading} but no {rate}")
        if row["PMin MW"] > row["PMax MW"]:
            raise self.layout.error(files.GEN, f"'{uid}' has PMin MW above PMax MW")
        # The average heat rate is that of the curve's first point, which need not be the minimum.
        first_mw = (
            row["PMin MW"] if row["Output_pct_0"] is None else row["Output_pct_0"] * row["PMax MW"]
        )
        unit = thermal_unit(row | {"PMin MW": first_mw}) | {"min_mw": row["PMin MW"]}
        points = [(first_mw, unit["no_load_usd_per_h"] + unit["offer"][0][1] * first_mw)]
        for mw, price in unit["offer"]:
            points.append((mw, points[-1][1] + price * (mw - points[-1][0])))
        corners, is_convex = convex(points)
        if not is_convex:
            self.system.note(cost_curves.NOT_CONVEX, uid)
        hours, costs = zip(*unit["start_costs"], strict=True)
        if (rising := tuple(accumulate(costs, max))) != costs:
            self.system.note("A colder start that is cheaper costs as much as the warmer one", uid)
        if unit["must_run"]:
            self.system.note("Nuclear units must run", uid)
        unit["offer"], unit["no_load_usd_per_h"] = offer_of(corners)
        return unit | {
            "start_costs": list(zip(hours, rising, strict=True)),
            "shutdown_cost_usd": row["Non Fuel Shutdown Cost $"],
        }

    def _hourly(self, row: Row, name: str, technology: str) -> Row:
        """Adds the unit's series, and returns the standing columns that they change."""
        uid, most_mw = row["GEN UID"], np.inf
        what = ("Generator", uid, "PMax MW")
        high_mw = self.profiles.forecast(*what)
        if high_mw is None:
            # A solar field can gather more than its turbine can use.
            what, most_mw = ("Generator", uid, "Natural_Inflow"), row["PMax MW"]
            high_mw = self.profiles.forecast(*what)
        low_mw = self.profiles.forecast("Generator", uid, "PMin MW")
        if high_mw is None:
            if low_mw is not None:
                self.system.add_hourly(UNIT_HOURS, unit=name, min_mw=low_mw)
            return {}
        high_mw = np.minimum(high_mw, most_mw)
        self.profiles.outcome(technology, name, high_mw, what, most_mw)
        self.system.add_hourly(UNIT_HOURS, unit=name, max_mw=high_mw, min_mw=low_mw)
        standing: Row = {"hourly": True, "max_mw": max(row["PMax MW"], high_mw.max())}
        return standing | ({"min_mw": 0.0} if technology in RENEWABLE.values() else {})

    def _add_initial_state(self) -> None:
        """Prescient's file: a column for each unit, with its hours on (or off, if negative) above its output."""
        if (content := self.layout.content("initial_status.csv")) is None:
            return
        units = {fold(uid): name for uid, name in self.units.items()}
        path = self.layout.folder.path("initial_status.csv")
        sheet = read_sheet(content, path, lambda row: len(units.keys() & row))
        values = parse_numbers(sheet, [heading for heading in sheet.headings if heading in units])
        sheet.raise_faults()
        if unknown := [text for heading, text in sheet.headings.items() if heading not in units]:
            self.system.note("The initial status of what is not a unit is left out", *unknown)
        for column in values:
            hours, output_mw = [*column, None, None][:2]
            if hours is not None:
                self.system.rows[INITIAL_STATE].append(
                    {
                        "day": self.system.hours[0].date(),
                        "unit": units[column.name],
                        "on": hours > 0,
                        "hours_in_state": abs(hours),
                        "output_mw": output_mw,
                        "ramps_freely": output_mw is None,
                    }
                )
