"""Reads a file under a size limit, decodes it as it was saved, and parses JSON under a nesting limit."""

import codecs
import json
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, compress
from typing import IO, Any, TypeAlias

from instances.errors import InputError, located, warn
from instances.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_VALUES
from instances.names import quoted

File: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def name_of(file: File) -> str:
    """What messages call `file`."""
    if isinstance(file, str | os.PathLike):
        return "standard input" if file == "-" else os.fspath(file)
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else "input"


def read_bytes(file: File, most: int = MAX_FILE_BYTES) -> bytes:
    """The content of a path, an open file, or standard input for "-". An open text file gives marked UTF-8."""
    with located(name_of(file)):
        try:
            content = read_past(file, most)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
        if len(content) > most:
            raise InputError(f"the file is larger than the limit of {most >> 20:,} MiB")
    return content if isinstance(content, bytes) else content.encode("utf-8-sig", "surrogatepass")


def read_past(file: File, most: int) -> Any:
    """All that the file holds, as bytes or as text, or a little more than `most` of it."""
    if file == "-":
        if sys.stdin is None:
            raise ValueError("it is closed")
        file = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as stream:
            return read_past(stream, most)
    # One read may return only a part, and would reserve memory for the whole limit.
    parts: list[Any] = [file.read(2**16)]
    size = len(parts[0])
    while parts[-1] and size <= most:
        parts.append(file.read(2**16))
        size += len(parts[-1])
    return "".join(parts) if isinstance(parts[0], str) else b"".join(parts)


def read_text(file: File) -> str:
    """`read_bytes`, then `decode`."""
    return decode(read_bytes(file), name_of(file))


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file `name`, with no byte-order mark and every line ended by a line feed.

    A byte-order mark overrules `encoding`. A code page can only be guessed, so that gives a warning.
    """
    with located(name):
        encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding)
        encoding = encoding or _evident_encoding(data)
        if b"\0" in data and encoding in (None, "utf-8"):
            data = data.rstrip(b"\0")
            if b"\0" in data:
                line = data.count(b"\n", 0, data.index(b"\0")) + 1
                raise InputError(f"line {line}: it has a zero byte, so this is not a text file")
        text = _decoded(data, encoding) if encoding else _guessed(data)
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # A file with a stray byte, or cut inside a character, is still UTF-8 if the rest shows that it is.
    text = data.decode("utf-8", "ignore")
    invalid = len(data) - len(text.encode())
    if not invalid or len(text) - len(text.encode("ascii", "ignore")) >= invalid:
        return "utf-8"
    declared = _XML_ENCODING.match(head)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _decoded(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise LookupError
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"line {line}: the text is not valid {encoding} ({error.reason})") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(encoding)}") from None


def _guessed(data: bytes) -> str:
    from instances.code_pages import likeliest_code_page

    encoding, word = likeliest_code_page(data)
    warn(f"not UTF-8, so it was read as {encoding}, which gives {quoted(word)}; if that is wrong, save it as UTF-8")
    return _decoded(data, encoding)


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number, and with no list of them all in memory."""
    number, start = 1, 0
    while start < len(text):
        end = text.find("\n", start + 2**16)
        piece = text[start : None if end < 0 else end]
        lines = piece.split("\n")
        yield from compress(enumerate(lines, number), map(str.strip, lines))
        number, start = number + len(lines), start + len(piece) + 1


def parse_json(text: str, parse_float: Callable[[str], Any] = float) -> Any:
    """The value in `text`. Errors name the line but not the file: see `instances.errors.located`."""
    if not text.strip():
        raise InputError("the file is empty")
    _check_json_size(text)
    try:
        return json.loads(text, parse_float=parse_float, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is cut short" if cut else f"not valid JSON ({error.msg.removesuffix(' at')})"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits") from None


def _check_json_size(text: str) -> None:
    if text.count(",") + text.count("[") + text.count("{") > MAX_VALUES or text.count('"') > 2 * MAX_VALUES:
        raise InputError(f"the file has more than the limit of {MAX_VALUES:,} values")
    brackets = _JSON_STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    if any(depth > MAX_NESTING for depth in accumulate(1 if bracket in b"[{" else -1 for bracket in brackets)):
        raise InputError(f"the file is nested deeper than the limit of {MAX_NESTING} levels")


def _unique_keys(items: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(items)
    if len(members) < len(items):
        [(twice, _)] = Counter(key for key, _ in items).most_common(1)
        raise InputError(f"the key {quoted(twice)} is given twice")
    return members
