"""`study.toml`."""

import codecs
from datetime import date
from math import inf
from typing import Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from assets.base.files.sheets import Spelling
from assets.base.study.documents import Document
from assets.base.study.fetch_settings import FetchSettings

FORMAT_VERSION = 1
CaseName = Literal["rts-gmlc", "new-york", "template"]


class SolverSettings(Document):
    gap: float = Field(default=0.001, ge=0, le=1)
    rounds: int = Field(default=1, ge=0)
    max_nodes: int = Field(default=0, ge=0)


class PricingSettings(Document):
    fast_start_min: float | None = Field(default=None, ge=0)


class FileSettings(Document):
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    fill_gaps_h: float = Field(default=0, ge=0)

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            codecs.lookup(name or "utf-8")
        except LookupError:
            raise ValueError(f"'{name}' is not a text encoding") from None
        return name

    @property
    def spelling(self) -> Spelling:
        return Spelling(self.encoding, self.decimal, self.date_order)


class SettlementSettings(Document):
    congestion_allocation: Literal["nyiso", "monitor"] = "nyiso"
    performance_penalty: bool = False
    non_performance_share: float = Field(default=0, ge=0, le=1)
    seed: int = 0


class WhatIf(Document):
    """Changes to the inputs, the same for every design."""

    load_scale: PositiveFloat = 1.0
    fuel_price_scale: dict[str, NonNegativeFloat] = {}
    reserve_offer_scale: NonNegativeFloat = 1.0
    contingency_limit_scale: PositiveFloat = 1.0
    take_out: tuple[str, ...] = ()
    return_to_service: tuple[str, ...] = ()
    limit_mw: dict[str, NonNegativeFloat] = {}
    raise_max_mw: dict[str, float] = {}
    retire: tuple[str, ...] = ()
    add_resources_from: str | None = None
    virtual_spread_usd_per_mwh: float = Field(default=inf, gt=0, allow_inf_nan=True)
    forecast_scale: PositiveFloat = 1.0
    unbid_load_scale: float = Field(default=1.0, ge=0, le=1)
    offers: Literal["estimated", "posted"] = "estimated"


class Settings(Document):
    format_version: int
    case: CaseName
    data: str = "data"
    results: str = "results"
    timezone: str
    reference_bus: str
    first_day: date
    last_day: date | None = None
    designs: tuple[str, ...] = ("static", "dynamic")
    baseline: str = "static"
    rules_as_of: date | None = None
    chained: bool = False
    real_time: bool = False
    solver: SolverSettings = SolverSettings()
    pricing: PricingSettings = PricingSettings()
    settlement: SettlementSettings = SettlementSettings()
    files: FileSettings = FileSettings()
    what_if: WhatIf = WhatIf()
    fetch: FetchSettings | None = None
    warm_up: Literal["schedule", "relaxation"] = "schedule"

    @field_validator("format_version")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(
                f"this release reads format {FORMAT_VERSION}, not {version}; upgrade reserve-rerun"
            )
        return version

    @field_validator("timezone")
    @classmethod
    def _is_a_timezone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone such as America/New_York") from None
        return name

    @model_validator(mode="after")
    def _has_a_case_to_fetch(self) -> Self:
        if self.fetch and self.case != "new-york":
            raise ValueError("[fetch] is only for the new-york case")
        return self

    @model_validator(mode="after")
    def _posted_offers_exist(self) -> Self:
        if self.what_if.offers == "posted" and self.case != "new-york":
            raise ValueError('what_if.offers = "posted" needs the new-york case')
        return self

    @model_validator(mode="after")
    def _days_are_in_order(self) -> Self:
        if self.last_day and self.last_day < self.first_day:
            raise ValueError(f"last_day {self.last_day} is before first_day {self.first_day}")
        return self
