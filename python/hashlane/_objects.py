"""Key columns from Python objects. A column takes a type that holds all its values exactly."""

import datetime
import sys
import uuid
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Flags, is_instance
from ._arrays import SCALES, array_column, fixed_column, null_column, period_column
from ._native import Column, Meaning

# The order matters, since bool and timedelta64 are kinds of integer.
_FAMILIES: dict[str, tuple[type, ...]] = {
    "booleans": (bool, np.bool_),
    "durations": (datetime.timedelta, np.timedelta64),
    "numbers": (int, float, Decimal, np.integer, np.floating),
    "text": (str,),
    "bytes": (bytes, bytearray, uuid.UUID),
    "instants": (datetime.date, np.datetime64),
    "times of day": (datetime.time,),
}
_MOST_DECIMAL_DIGITS = 76
_ATTOSECONDS = 10**18
_SECONDS = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60}
_EPOCH = datetime.datetime(1970, 1, 1)


def object_column(
    label: str,
    objects: NDArray[np.object_],
    find_missing: Callable[[NDArray[np.object_]], Flags] | None = None,
) -> Column:
    """`find_missing` marks more rows as NULL, beside None, NaT and pandas' NA."""
    objects = np.ascontiguousarray(objects)
    strings = _native.column_of_string_objects(label, objects)
    if strings is not None:
        return strings

    missing = np.zeros(len(objects), bool) if find_missing is None else find_missing(objects)
    values = objects[~missing].tolist()
    classes = set(map(type, values))
    if classes & {*_null_classes(), np.datetime64, np.timedelta64}:
        missing = missing.copy()
        missing[~missing] = find_nulls(values)
        values = objects[~missing].tolist()
        classes = set(map(type, values))
    if not values:
        return null_column(label, len(objects))
    return Values(label, values, classes, missing).column()


def _null_classes() -> set[type]:
    nulls = [getattr(sys.modules.get("pandas"), name, None) for name in ("NA", "NaT")]
    return {type(null) for null in [None, np.ma.masked, *nulls]}


def find_nulls(values: list[Any]) -> list[bool]:
    nulls, times = _null_classes(), (np.datetime64, np.timedelta64)
    return [type(v) in nulls or (type(v) in times and bool(np.isnat(v))) for v in values]


def _family_of(cls: type) -> str | None:
    return next((name for name, bases in _FAMILIES.items() if issubclass(cls, bases)), None)


class Fixed(NamedTuple):
    """Values of one width, with an element for each row, NULL or not."""

    array: NDArray[Any]
    meaning: Meaning = Meaning.plain
    scale: int = 0


class Values:
    """The values of a column that are not NULL."""

    def __init__(self, label: str, values: list[Any], classes: set[type], missing: Flags) -> None:
        self.label = label
        self.values = values
        self.classes = classes
        self.missing = missing

    def family(self, unknown: str) -> str | None:
        """The one family of all the values. `unknown` is the error's cause for any other class."""
        families = {cls: _family_of(cls) for cls in self.classes}
        if None in families.values():
            raise self._error(lambda value: families[type(value)] is None, unknown)
        if len(set(families.values())) > 1:
            numbers = [value for value in self.values if families[type(value)] == "numbers"]
            if numbers and all(map(_is_nan, numbers)):
                raise self._error(
                    _is_nan,
                    "is NaN, which is NULL only in a pandas column; pass the Series, or use None",
                )
            raise self._mixed_error(lambda value: families[type(value)])
        return families[type(self.values[0])]

    def column(self) -> Column:
        if is_instance(self.values[0], "pandas", "Period"):
            return self._periods()
        family = self.family(unknown="cannot be a key; pass several columns as a tuple")
        if family == "booleans":
            return array_column(self.label, self._spread(self.values, bool), self.missing)
        if family in ("text", "bytes"):
            return self._strings()
        array, meaning, scale = self.numbers() if family == "numbers" else self.times()
        column = fixed_column(self.label, array, self.missing, meaning, scale)
        column.has_inferred_type = not self._is_usual_type(array.dtype, meaning, scale)
        return column

    def _is_usual_type(self, dtype: np.dtype[Any], meaning: Meaning, scale: int) -> bool:
        """Whether each value's class alone leads to this type, as it would in any other column."""
        if meaning == Meaning.plain:
            floats = (float, np.floating)
            return dtype.kind != "f" or all(issubclass(cls, floats) for cls in self.classes)
        if meaning == Meaning.date:
            return True
        return meaning != Meaning.decimal and scale == 6 and datetime.date not in self.classes

    def _error(self, is_at_fault: Callable[[Any], bool], cause: str) -> TypeError:
        position, value = next(item for item in enumerate(self.values) if is_at_fault(item[1]))
        row = np.flatnonzero(~self.missing)[position]
        return TypeError(
            f"row {row} of {self.label} is of type {type(value).__name__}, and {cause}"
        )

    def _mixed_error(self, kind_of: Callable[[Any], object]) -> TypeError:
        first = self.values[0]
        cause = f"is of another kind than {first!r:.80} in row {self.missing.argmin()}"
        return self._error(lambda value: kind_of(value) != kind_of(first), cause)

    def _spread(self, values: object, dtype: Any) -> NDArray[Any]:
        """An element for each row, NULL or not."""
        array = np.zeros(len(self.missing), dtype)
        array[~self.missing] = np.array(values, dtype)
        return array

    def _periods(self) -> Column:
        def frequency(value: Any) -> object:
            return value.freqstr if is_instance(value, "pandas", "Period") else None

        if len(set(map(frequency, self.values))) > 1:
            raise self._mixed_error(frequency)
        ordinals = self._spread([value.ordinal for value in self.values], np.int64)
        dtype = sys.modules["pandas"].PeriodDtype(self.values[0].freq)
        return period_column(self.label, ordinals, self.missing, dtype)

    def _strings(self) -> Column:
        values = self.values
        if not all(issubclass(cls, str | bytes) for cls in self.classes):
            values = [v.bytes if isinstance(v, uuid.UUID) else bytes(v) for v in values]
        objects = self._spread(values, object)
        objects[self.missing] = None
        return object_column(self.label, objects)

    def numbers(self) -> Fixed:
        if any(issubclass(cls, np.generic) for cls in self.classes):
            self.values = [_python_number(value) for value in self.values]
        values = self.values
        if all(issubclass(cls, int | np.integer) for cls in self.classes):
            least, greatest = min(values), max(values)
            for dtype in (np.int64, np.uint64):
                if np.iinfo(dtype).min <= least and greatest <= np.iinfo(dtype).max:
                    return Fixed(self._spread(values, dtype))
        elif self.classes == {float} or (
            not (self.classes == {Decimal} and all(map(Decimal.is_finite, values)))
            and all(map(_is_a_float, values))
        ):
            return Fixed(self._spread(values, np.float64))
        return self._decimals()

    def _decimals(self) -> Fixed:
        def digits(value: Any) -> tuple[int, int]:
            """Before the point and after it."""
            number = Decimal(value)
            if not number.is_finite():
                return _MOST_DECIMAL_DIGITS + 1, 0
            return max(number.adjusted() + 1, 0), max(-int(number.as_tuple().exponent), 0)

        whole_digits, scale = map(max, zip(*map(digits, self.values), strict=True))
        if whole_digits + scale > _MOST_DECIMAL_DIGITS:
            raise self._error(
                lambda value: digits(value)[0] + scale > _MOST_DECIMAL_DIGITS,
                f"neither a float nor a decimal of {_MOST_DECIMAL_DIGITS} digits "
                "holds the whole column exactly",
            )
        width = 16 if whole_digits + scale <= 38 else 32
        ratios = (value.as_integer_ratio() for value in self.values)
        data = b"".join(
            (top * 10**scale // bottom).to_bytes(width, "little", signed=True)
            for top, bottom in ratios
        )
        array = self._spread(np.frombuffer(data, f"V{width}"), f"V{width}")
        return Fixed(array, Meaning.decimal, scale)

    def times(self) -> Fixed:
        if self.classes == {datetime.date}:
            days = [value.toordinal() - _EPOCH.toordinal() for value in self.values]
            return Fixed(self._spread(days, np.int64), Meaning.date)
        meanings = set(map(_meaning_of, self.values))
        if None in meanings:
            raise self._error(lambda v: _meaning_of(v) is None, "has no fixed place in time")
        if len(meanings) > 1:
            raise self._mixed_error(_meaning_of)
        (meaning,) = filter(None, meanings)

        exact = list(map(_attoseconds, self.values))
        greatest = max(map(abs, exact))
        # Microseconds come first, as the unit of Python's own classes.
        for scale in (6, 9, 12, 15, 18, 3, 0):
            tick = _ATTOSECONDS // 10**scale
            if greatest // tick < 2**63 and not any(value % tick for value in exact):
                ticks = self._spread([value // tick for value in exact], np.int64)
                return Fixed(ticks, meaning, scale)
        raise self._error(
            lambda value: abs(_attoseconds(value)) == greatest,
            "no unit of time holds the whole column exactly in 64 bits",
        )


def _python_number(value: Any) -> Any:
    if isinstance(value, np.longdouble):
        return Decimal(np.format_float_positional(value, unique=False, precision=16500, trim="0"))
    return value.item() if isinstance(value, np.generic) else value


def _is_nan(value: Any) -> bool:
    return isinstance(value, float | np.floating) and bool(np.isnan(value))


def _is_a_float(value: Any) -> bool:
    """Whether a float holds the number exactly. Python's `==` is exact across these types."""
    try:
        return bool(value != value or float(value) == value)
    except ArithmeticError:
        return False


def _meaning_of(value: Any) -> Meaning | None:
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in [
        "Y",
        "M",
        "generic",
    ]:
        return None
    if isinstance(value, _FAMILIES["durations"]):
        return Meaning.duration
    if isinstance(value, datetime.time):
        return Meaning.time if value.tzinfo is None else None
    is_zoned = isinstance(value, datetime.datetime) and value.utcoffset() is not None
    return Meaning.zoned_timestamp if is_zoned else Meaning.timestamp


def _attoseconds(value: Any) -> int:
    """The length of a duration, or the time since midnight or since the epoch."""
    if is_instance(value, "pandas", "Timestamp", "Timedelta"):
        value = value.to_numpy()
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _numpy_attoseconds(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCH, value)
    if isinstance(value, datetime.datetime):
        value = value.replace(tzinfo=None) - _EPOCH - (value.utcoffset() or datetime.timedelta())
    elif isinstance(value, datetime.date):
        value = value - _EPOCH.date()
    return int(value // datetime.timedelta(microseconds=1)) * 10**12


def _numpy_attoseconds(value: Any) -> int:
    """In Python's integers, since NumPy's casts between units overflow in silence."""
    unit, multiple = np.datetime_data(value.dtype)
    ticks = int(value.astype(np.int64)) * multiple
    if unit in ("Y", "M"):
        # The calendar repeats every 400 years, which are 4,800 months or 146,097 days.
        cycles, months = divmod(ticks * (12 if unit == "Y" else 1), 4800)
        days = np.datetime64(months, "M").astype("M8[D]").astype(np.int64)
        unit, ticks = "D", cycles * 146_097 + int(days)
    if unit in _SECONDS:
        return ticks * _SECONDS[unit] * _ATTOSECONDS
    return ticks * (_ATTOSECONDS // int(10 ** SCALES[unit]))
