"""Exact numbers. A float stands for its shortest decimal: 0.1 is one tenth."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

LARGEST = 10**18


def exact(number: float) -> Fraction:
    """The value that was written, free of binary rounding."""
    return Fraction(Decimal(repr(float(number)))) if isinstance(number, float) else Fraction(number)


def plain(value: Fraction | float) -> int | float:
    """A JSON number for an exact value: an integer where it is one."""
    return int(value) if value == int(value) else float(value)


def show(value: Fraction | float) -> str:
    """A number for a message, in full and without an exponent."""
    return format(Decimal(repr(plain(value))), "f")


def common_divisor(values: list[Fraction]) -> Fraction:
    """The largest number of which every value is a whole multiple; 1 if all are 0."""
    top = math.gcd(*(value.numerator for value in values))
    return Fraction(top or 1, math.lcm(*(value.denominator for value in values)))


def checked(value: object) -> int | float:
    """`value` as a finite int or float with the same meaning."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ValueError(f"expected a number, found {value!r:.40}")
    if isinstance(value, np.floating):
        value = float(str(value))  # A float32 means its own shortest decimal.
    if (value.is_nan() if isinstance(value, Decimal) else value != value) or abs(value) == math.inf:
        raise ValueError(f"expected a finite number, found {value}")
    if not -LARGEST <= value <= LARGEST:  # type: ignore[operator]
        raise ValueError("is larger than 10^18, the limit for a number")
    if isinstance(value, Integral) or (not isinstance(value, float) and value == int(value)):  # type: ignore[arg-type]
        return int(value)  # type: ignore[arg-type]
    number = float(value)
    if not isinstance(value, float) and Decimal(repr(number)) != value:
        raise ValueError(f"{value!s:.40} has more digits than can be kept; round it to 15 digits")
    return int(exact(number)) if number.is_integer() else number


def checked_amount(value: object) -> int | float:
    """`value` as a finite number that is not negative."""
    number = checked(value)
    if number < 0:
        raise ValueError(f"must not be negative, found {number}")
    return number


def checked_count(value: object) -> int:
    """`value` as a whole number that is not negative."""
    number = checked_amount(value)
    if not isinstance(number, int):
        raise ValueError(f"must be a whole number, found {number}")
    return number


def _checked_row(row: Any) -> list[int | float | None]:
    if not isinstance(row, list | tuple | np.ndarray):
        raise ValueError(f"expected a list of numbers, found {row!r:.40}")
    cells: list[int | float | None] = []
    for cell in row:
        # A large case has millions of cells, nearly all of which pass this first test.
        if cell is None or (type(cell) in (int, float) and 0 <= cell <= LARGEST):
            cells.append(cell)
            continue
        try:
            cells.append(checked_amount(cell))
        except ValueError as error:
            raise ValueError(f"entry [{len(cells)}] {error}") from None
    return cells


Signed = Annotated[int | float, PlainValidator(checked, json_schema_input_type=float)]
Amount = Annotated[int | float, PlainValidator(checked_amount, json_schema_input_type=float)]
Count = Annotated[int, PlainValidator(checked_count, json_schema_input_type=int)]
Matrix = list[Annotated[list[int | float | None], PlainValidator(_checked_row)]]
