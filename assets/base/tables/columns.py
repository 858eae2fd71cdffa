"""Columns that many result tables share."""

from assets.base.tables.schema import Column

DAY_AHEAD, REAL_TIME = "day-ahead", "real-time"
MARKET = Column("market", "text", "`day-ahead` or `real-time`", choices=(DAY_AHEAD, REAL_TIME))
DESIGN = Column("design", "text", "Reserve design")
DAY = Column("day", "day", "Operating day")
INTERVAL = (Column("interval_start", "time", "In UTC"), MARKET, DESIGN)
INTERVAL_KEY = ("interval_start", "market", "design")


def numbers(**meanings: str) -> tuple[Column, ...]:
    return tuple(Column(name, "number", meaning) for name, meaning in meanings.items())
