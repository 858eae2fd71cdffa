"""One description of each table, from which come its pandera schema, its reader and its docs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

from assets.base.files.times import UTC_TIME
from model.errors import InputError, MissingInputError

# pandera takes most of a second to load, so it is imported where a table is validated.
if TYPE_CHECKING:
    import pandera.polars as pa

Kind = Literal["text", "number", "integer", "flag", "time", "day"]
DTYPES: dict[Kind, Any] = {
    "text": pl.String,
    "number": pl.Float64,
    "integer": pl.Int64,
    "flag": pl.Boolean,
    "time": UTC_TIME,
    "day": pl.Date,
}
Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Column:
    """An `optional` column may be blank or absent; one with a `default` then takes that value."""

    name: str
    kind: Kind
    meaning: str
    optional: bool = False
    default: Any = None
    at_least: float | None = None
    choices: tuple[str, ...] = ()
    # Infinity means "no limit" in this column.
    unbounded: bool = False
    # A date with no time means the end of that day.
    ends_day: bool = False

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    def rules(self) -> Iterator[tuple[str, pl.Expr]]:
        """What each value must be, in words and as a test."""
        value = pl.col(self.name)
        if self.kind == "number":
            yield (
                "must be a finite number",
                value.is_not_nan() if self.unbounded else value.is_finite(),
            )
        if self.at_least is not None:
            yield f"must be at least {self.at_least:g}", value >= self.at_least
        if self.choices:
            yield f"must be one of {', '.join(self.choices)}", value.is_in(self.choices)


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    may_be_empty: bool = True

    @cached_property
    def dtypes(self) -> pl.Schema:
        return pl.Schema({column.name: DTYPES[column.kind] for column in self.columns})

    @cached_property
    def _value_rules(self) -> list[tuple[str, str, pl.Expr]]:
        return [
            (column.name, words, test.fill_null(True))
            for column in self.columns
            for words, test in column.rules()
        ]

    @cached_property
    def schema(self) -> "pa.DataFrameSchema":
        """Never coerces: that would label local times as UTC and truncate fractions."""
        import pandera.polars as pa

        # One check for all values: pandera's cost is per check, and tables are validated often.
        valid = pl.all_horizontal(True, *(test for _, _, test in self._value_rules))
        return pa.DataFrameSchema(
            {c.name: pa.Column(DTYPES[c.kind], nullable=c.optional) for c in self.columns},
            checks=[
                pa.Check(lambda data: data.lazyframe.select(valid.all()), name="values"),
                pa.Check(
                    lambda data: data.lazyframe.select((pl.len() > 0) | self.may_be_empty),
                    name="not empty",
                ),
            ],
            unique=list(self.key) or None,
            strict=True,
            name=self.name,
        )

    def conforms(self, frame: pl.DataFrame) -> bool:
        """What `schema` asks, in one pass. pandera takes a pass for each column, which adds up."""
        return frame.schema == self.dtypes and frame.select(self._is_sound).item()

    @cached_property
    def _is_sound(self) -> pl.Expr:
        return pl.all_horizontal(
            (pl.len() > 0) | self.may_be_empty,
            *(test.all() for _, _, test in self._value_rules),
            *(~pl.col(column.name).has_nulls() for column in self.columns if not column.optional),
            *([pl.struct(self.key).is_unique().all()] if self.key else []),
        )

    def faults(self, frame: pl.DataFrame) -> Iterator[tuple[int, str | None, str]]:
        """Row index, column and cause of each value that the schema would refuse."""
        indexed = frame.with_row_index()
        for column in self.columns:
            if not column.optional:
                for index in indexed.filter(pl.col(column.name).is_null())["index"]:
                    yield index, column.name, "is blank"
        for name, words, test in self._value_rules:
            for index, value in indexed.filter(~test).select("index", name).rows():
                yield index, name, f"'{value}' {words}"
        if self.key:
            repeats = indexed.filter(~pl.struct(self.key).is_first_distinct())
            repeats = repeats.drop_nulls(
                [c.name for c in self.columns if c.required and c.name in self.key]
            )
            for index, *key in repeats.select("index", *self.key).rows():
                yield index, None, f"repeats {', '.join(str(k) for k in key if k is not None)}"

    def validated(self, frame: pl.DataFrame, origin: str = "") -> pl.DataFrame:
        from pandera.errors import SchemaErrors

        try:
            return self.schema.validate(frame, lazy=True)
        except SchemaErrors as error:
            where = f"{origin}{': ' if origin else ''}table '{self.name}'"
            if frame.is_empty():
                raise MissingInputError(f"{where} has no rows") from None
            if frame.schema != self.dtypes:
                raise InputError(f"{where} does not match its schema: {error}") from None
            lines = [
                f"{where}, row {frame.row(index)[:2]}{f', column {name!r}' if name else ''}: {cause}"
                for index, name, cause in self.faults(frame)
            ]
            raise InputError("\n".join(lines[:50])) from None

    def checked(self, frame: pl.DataFrame, origin: str) -> pl.DataFrame:
        """As `validated`, for tables that the product makes every day."""
        return frame if self.conforms(frame) else self.validated(frame, origin)

    def completed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """In the table's order and types, with defaults for blank and absent columns."""
        columns = []
        for column in self.columns:
            dtype = DTYPES[column.kind]
            values = frame.get_column(column.name, default=None)
            if values is None:
                values = pl.Series(column.name, dtype=dtype).extend_constant(None, frame.height)
            values = values.cast(dtype)
            columns.append(values if column.default is None else values.fill_null(column.default))
        return pl.DataFrame(columns)

    def of_rows(self, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        return self.completed(pl.DataFrame(list(rows), schema=self.dtypes))
