"""A file of JSON records that grows at its end, so that whatever stops the writer, the start of the file is sound.

Each line is a checksum and a record. The checksum covers the lines before it too, so a missing line shows.
"""

import json
import os
import time
from collections.abc import Iterable, Iterator
from typing import Any
from zlib import crc32

from instances.errors import InputError
from instances.files import write_atomically
from instances.names import printable

FORMAT = 1
_TITLE = b"hybrid-benders checkpoint "
# The system keeps what a killed process has written. Only the loss of the machine needs the disk itself.
_SYNC_SECONDS = 3.0


def read(path: str) -> tuple[list[Any], bytes]:
    """The sound records, of which there is at least one, and the bytes that follow them."""
    name, records, check = printable(path), [], 0
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{name} is not a checkpoint, nor even a file")
        with open(path, "rb") as file:
            _check_title(name, file.readline(100))
            while (line := file.readline())[:9] == b"%08x " % (check := crc32(line[9:], check)):
                records.append(json.loads(line[9:]))
            rest = line + file.read()
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if not records:
        raise InputError(f"{name} is damaged or cut short at its start, so none of it can be used")
    return records, rest


def _check_title(name: str, line: bytes) -> None:
    version = line.removeprefix(_TITLE).strip()
    if line.startswith(b"{"):
        raise InputError(f"{name} is not a checkpoint: a result in JSON holds no cuts")
    if not (_TITLE.startswith(line) or line.startswith(_TITLE)):
        raise InputError(f"{name} is not a checkpoint")
    if version.isdigit() and int(version) > FORMAT:
        raise InputError(f"{name} has format {int(version)}, and this version reads up to {FORMAT}: upgrade it")


class Journal:
    """The writer of one file, who must hold its lock."""

    def __init__(self, path: str) -> None:
        self._path, self._descriptor = path, -1
        self._check, self._synced = 0, time.monotonic()
        self.size = 0

    def replace(self, records: Iterable[Any]) -> None:
        """Start the file again with these records, or raise an `InputError` and leave all as it was."""
        lines = [(b"%b%d\n" % (_TITLE, FORMAT), 0), *_lines(records, 0)]
        write_atomically(self._path, content := b"".join(line for line, _ in lines))
        self.close()
        self._descriptor = os.open(self._path, os.O_WRONLY | os.O_APPEND)
        self._check, self.size = lines[-1][1], len(content)

    def append(self, records: Iterable[Any]) -> None:
        """Add records. After an exception, only `replace` makes the file sound again."""
        for line, self._check in _lines(records, self._check):  # noqa: B020
            self.size += len(line)
            while line:
                line = line[os.write(self._descriptor, line) :]
        if time.monotonic() > self._synced + _SYNC_SECONDS:
            self._synced = time.monotonic()
            os.fsync(self._descriptor)

    def close(self) -> None:
        """Close the file, if it is open."""
        if self._descriptor >= 0:
            descriptor, self._descriptor = self._descriptor, -1
            os.close(descriptor)


def _lines(records: Iterable[Any], check: int) -> Iterator[tuple[bytes, int]]:
    for record in records:
        text = json.dumps(record, separators=(",", ":"), check_circular=False).encode() + b"\n"
        check = crc32(text, check)
        yield b"%08x %b" % (check, text), check
