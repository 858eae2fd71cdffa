"""The tables of forecast errors and uncertainty requirements."""

from assets.base.tables.columns import INTERVAL, MARKET, numbers
from assets.base.tables.schema import Column, Table

_START = INTERVAL[0]
HORIZON = Column("horizon", "text", "`day-ahead`, `60 minutes` or `30 minutes`")
FORECAST_ERRORS = Table(
    "forecast_errors",
    "System-wide forecasts and outcomes over the span that a day's requirements rest on.",
    (
        _START,
        Column("component", "text", "Load, wind or solar"),
        *numbers(forecast_mw="Forecast", actual_mw="Outcome"),
        Column("untrue", "flag", "The figures cannot be true, so the interval is left out", True),
    ),
    key=("interval_start", "component"),
)
ERROR_METRICS = Table(
    "error_metrics",
    "System-wide forecast errors by forecast level, as shares of the forecast. Positive needs supply.",
    (
        HORIZON,
        Column("span", "text", "The days that it rests on, and any substitute that was used"),
        Column("component", "text", "Load, wind or solar"),
        Column("up_to_forecast_mw", "number", "Upper edge of the bin; blank for the last", True),
        *numbers(mean="Bias", spread="Standard deviation", percentile="Of this component alone"),
    ),
)
UNCERTAINTY = Table(
    "uncertainty",
    "Hourly uncertainty requirements, beside the error that then occurred.",
    (
        _START,
        MARKET,
        Column("area", "text", "Reserve area"),
        Column("product", "text", "`30T`, or in real time also `10T`"),
        *numbers(requirement_mw="The percentile of net error"),
        Column(
            "error_mw", "number", "Day-ahead only: the net error, where actuals are known", True
        ),
    ),
    key=("interval_start", "market", "area", "product"),
)
