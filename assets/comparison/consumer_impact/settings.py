"""`report.toml`. No stage reads it, so a change to it outdates no result."""

from typing import Self

from pydantic import Field, NonNegativeFloat, model_validator

from assets.base.study.creation import STARTERS
from assets.base.study.documents import Document, read_toml, validate_document
from assets.base.study.scenarios import laid_over
from assets.base.study.study import Study

FILE = "report.toml"


class Household(Document):
    monthly_kwh: NonNegativeFloat = 600
    pass_through_share: float = Field(default=1, ge=0, le=1)

    @property
    def billed_mwh(self) -> float:
        """What a change of $1/MWh is multiplied by in a month's bill."""
        return self.monthly_kwh / 1000 * self.pass_through_share


class CapacityRegion(Document):
    name: str
    zones: list[str] | None = Field(default=None, min_length=1)
    capacity_mw: NonNegativeFloat | None = None
    price_share: NonNegativeFloat = 0.5
    peakers: list[str] = ["gas_turbine"]
    peaker_change_usd_per_kw_year: float | None = None


class Capacity(Document):
    region: list[CapacityRegion] = [CapacityRegion(name="Whole system")]

    @model_validator(mode="after")
    def _counts_nothing_twice(self) -> Self:
        if len(self.region) > 1 and any(each.zones is None for each in self.region):
            raise ValueError("each of several regions needs its zones")
        names = [each.name for each in self.region]
        zones = [zone for each in self.region for zone in each.zones or ()]
        for kind, listed in (("region", names), ("zone", zones)):
            if twice := [name for name in listed if listed.count(name) > 1]:
                raise ValueError(f"{kind} '{twice[0]}' is listed twice")
        return self


class ReportSettings(Document):
    household: Household = Household()
    capacity: Capacity = Capacity()
    names: dict[str, str] = {}


def report_settings(study: Study) -> ReportSettings:
    """The study's file, laid over the one that a new study of its case gets."""
    own, starter = study.root / FILE, STARTERS / study.settings.case / FILE
    standing, changes = (read_toml(path) if path.exists() else {} for path in (starter, own))
    return validate_document(laid_over(standing, changes, str(own)), ReportSettings, own)
