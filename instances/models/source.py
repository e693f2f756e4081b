"""The text of a model file, its lines and its numbers."""

import bz2
import gzip
import lzma
import math
import re
import zlib
from collections.abc import Callable, Collection, Iterator
from io import BytesIO
from itertools import islice
from pathlib import Path
from textwrap import dedent
from typing import Any, TypeAlias, TypeVar

from instances.errors import InputError, located, unknown
from instances.limits import MAX_MODEL_BYTES, MAX_PACKING, MAX_UNPACKED_BYTES
from instances.names import quoted
from instances.text import decode, lines_of, read_bytes, read_past

T = TypeVar("T")
Records: TypeAlias = Iterator[tuple[str, list[str]]]

# Solvers write infinity as this or more.
INFINITY = 1e20
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_FOREIGN_COMMENT = re.compile(rb"(?<![^\r\n])[*\\][^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*+")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
# A card may have its number from column 73 on.
_FIXED_GAPS = (0, 3, 12, 13, 22, 23, 36, 37, 38, 47, 48, *range(61, 72))


def ending(path: Path) -> str:
    """The suffix that tells a file's format, in lower case."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())).suffix


def model_text(path: Path) -> str:
    """The file, unpacked and decoded."""
    data = read_bytes(path, MAX_MODEL_BYTES)
    if packer := next((module for mark, module in _PACKED.items() if data.startswith(mark)), None):
        most = min(MAX_MODEL_BYTES, max(MAX_UNPACKED_BYTES, MAX_PACKING * len(data)))
        with located(f"{path}: cannot decompress it"):
            try:
                data = read_past(packer.open(BytesIO(data)), most)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(str(error)) from None
            if len(data) > most:
                raise InputError(f"it is larger than the limit of {most >> 20:,} MiB")
    # Old files have comments in every code page, which are not worth a guess.
    return decode(data if data.isascii() or b"\0" in data else _FOREIGN_COMMENT.sub(b"", data), str(path))


def number(word: str, *, finite: bool = True) -> float:
    """The value of a word, which may have Fortran's exponent. Only a bound or a side need not be `finite`."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.upper().replace("D", "E"))
        except ValueError:
            value = math.nan
    if -INFINITY < value < INFINITY and "_" not in word:
        return value
    if math.isnan(value) or "_" in word:
        raise InputError(f"{quoted(word)} is not a number" + "; write a decimal point, not a comma" * ("," in word))
    if finite:
        raise InputError(f"{quoted(word)} counts as infinite, and a finite number is needed here")
    return math.copysign(math.inf, value)


def undeclared(kind: str, name: str, known: Collection[str]) -> InputError:
    """The error for a name that the model does not have, with one that it has if that is near."""
    message = str(unknown(kind, name[:100], islice(known, 5000)))
    return InputError(message.partition("; choose from")[0])


class Cards:
    """The lines of an MPS, time or stoch file as words, up to ENDATA.

    `line` is the line to blame for a slip: the latest, unless a parser has put it back. `reached` is always the latest.
    """

    def __init__(self, text: str, fixed: bool) -> None:
        self._text, self._fixed, self.line, self.reached = text, fixed, 0, 0

    def records(self, headers: Collection[str]) -> Records:
        """Each header's keyword with the words after it, and "" with the words of each line of data."""
        for self.reached, line in lines_of(self._text):  # noqa: B020
            self.line, words = self.reached, line.split()
            if line[0] in "*#" or words[0] == "*":
                continue
            if len(words) == 1 or not line[0].isspace():
                keyword = words[0].upper()
                if keyword == "ENDATA":
                    return
                # Free format lets data start in the first column, and a vector is often named after its section.
                if keyword in headers and (len(words) < 3 or keyword not in ("RHS", "RANGES", "BOUNDS")):
                    yield keyword, words[1:]
                    continue
                if not line[0].isspace() and len(words) == 1 and not keyword.startswith(("MIN", "MAX")):
                    raise InputError(f"{quoted(words[0])} is not a section that can be read here")
            if self._fixed and not any(line[gap : gap + 1].strip() for gap in _FIXED_GAPS):
                words = [field.replace(" ", "_") for a, b in _FIXED_FIELDS if (field := line[a:b].strip())] or words
            if "$" in line:
                words = words[: next((k for k, word in enumerate(words) if k > 1 and word[0] == "$"), None)]
            yield "", words
        raise InputError("the file ends with no ENDATA, so it may have been cut short")


def parse_cards(text: str, parse: Callable[[Cards], T]) -> T:
    """Reads free format, or else fixed format, whose names may hold spaces. The one that gets further names a slip."""
    failures = []
    text = dedent(text) if text.lstrip("\n")[:1].isspace() else text
    for fixed in (False, True):
        cards = Cards(text, fixed)
        try:
            return parse(cards)
        except InputError as error:
            failures.append((cards.reached, cards.line, error))
    _, line, cause = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line}: {cause}" if line else "the file is empty")


def misshapen(words: list[str], expected: str) -> InputError:
    """The error for a line with the wrong fields."""
    return InputError(f"expected {expected}, not {quoted(' '.join(words))}")
