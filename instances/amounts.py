"""Reads amounts exactly: never through floating point."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeAlias

from instances.errors import InputError
from instances.names import quoted

Amount: TypeAlias = int | Fraction

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_MOST_DIGITS = 100


def amount(value: object, what: str) -> Amount:
    """`value`, a number of at least 0 or the text of one. A float means the decimal that it prints as."""
    if type(value) is int and value >= 0:
        return value
    if type(value) is str and is_plain(value):
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int | str | Decimal | Real):
        raise InputError(f"{what} is not a number: {quoted(value)}")
    if isinstance(value, int | Integral):
        number: Amount = int(value)
    else:
        number = value if isinstance(value, Fraction) else _parsed(str(value).strip(), what)
    if number < 0:
        raise InputError(f"{what} is negative: {quoted(value if isinstance(value, int) else str(value))}")
    return number.numerator if number.denominator == 1 else number


def is_plain(text: str) -> bool:
    """Whether `text` is just a few digits, so that `int` gives its amount."""
    return len(text) < 19 and text.isascii() and text.isdigit()


def _parsed(text: str, what: str) -> Fraction:
    match = _NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if not match:
        raise InputError(f"{what} is not a number: {quoted(text)}" if text else f"{what} is missing")
    if len(text) > _MOST_DIGITS or abs(int(match[1] or 0)) > _MOST_DIGITS:
        raise InputError(f"{what} has more than the limit of {_MOST_DIGITS} digits: {quoted(text)}")
    return Fraction(*Decimal(match[0]).as_integer_ratio())


def whole(value: object, what: str, least: int, most: int) -> int:
    """`value`, a whole number from `least` to `most` or the text of one."""
    number = amount(value, what)
    if not isinstance(number, int):
        raise InputError(f"{what} must be a whole number, not {shown(number)}")
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {number}")
    if number > most:
        raise InputError(f"{what} is {quoted(number)}, above the limit of {most:,}")
    return number


def shown(number: Amount) -> str:
    """`number` in decimal, for a message."""
    return quoted(number) if isinstance(number, int) else str(Decimal(number.numerator) / number.denominator)
