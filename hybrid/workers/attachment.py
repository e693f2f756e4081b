"""Files that travel with a task, as they were when the study started."""

import os
import pickle
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from hybrid.state.options import listed
from hybrid.workers.modules import Sources, imports_in, local_sources
from instances.errors import InputError
from instances.text import read_bytes


@dataclass(frozen=True)
class Attachment:
    """A file inside a pickle, with the modules that it imports. Unpickled, it is the path of a temporary copy."""

    name: str
    content: bytes
    modules: Sources = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.name, self.content, self.modules)


@dataclass(frozen=True)
class Attachments:
    """Files that belong together. Unpickled, it is the path of the one with this `name`, with the others beside it."""

    name: str
    files: Sources

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack_all, (self.name, self.files)


@dataclass(frozen=True)
class WithModules:
    """Unpickled, it is the `pickled` value. Its functions can import `modules` even on a worker that lacks them."""

    pickled: bytes
    modules: Sources

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_spares, (self.pickled, self.modules)


def attached(path: Path) -> Attachment | Attachments:
    """A data file, with the rest of its set if it is SMPS."""
    from instances.models.smps import files_of_set

    with suppress(InputError):
        if files := files_of_set(path):
            return Attachments(path.name, tuple({file.name: read_bytes(file) for file in (path, *files)}.items()))
    return Attachment(path.name, read_bytes(path))


def attached_plugins(plugin: Any, folder: Path) -> list[Any]:
    """The `plugin` option as a list, with each file in place of its path, which is relative to `folder`."""
    entries = listed(plugin)
    return [_plugin(folder / os.path.expanduser(e)) if isinstance(e, str | os.PathLike) else e for e in entries]


def without_copies(message: str) -> str:
    """`message` with each temporary copy called by its name alone."""
    return re.sub(re.escape(tempfile.gettempdir()) + r"/hybrid-study-\w+/[0-9a-f]{16}/(?:modules/)?", "", message)


def _plugin(path: Path) -> Attachment:
    source = read_bytes(path)
    return Attachment(path.name, source, local_sources(imports_in(source), [str(path.parent.absolute())]))


def _unpack(name: str, content: bytes, modules: Sources) -> Path:
    folder = Path(tempfile.gettempdir(), sha256(content).hexdigest()[:16])
    _write(folder, [(name, content)])
    _write(folder / "modules", modules)
    if modules and str(folder / "modules") not in sys.path:
        sys.path.insert(0, str(folder / "modules"))
    return folder / name


def _unpack_all(name: str, files: Sources) -> Path:
    folder = Path(tempfile.gettempdir(), sha256(pickle.dumps(files)).hexdigest()[:16])
    _write(folder, files)
    return folder / name


def _with_spares(pickled: bytes, modules: Sources) -> Any:
    folder = Path(tempfile.gettempdir(), sha256(ascii(modules).encode()).hexdigest()[:16])
    if str(folder) not in sys.path:
        _write(folder, modules)
        sys.path.append(str(folder))
    return pickle.loads(pickled)


def _write(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    for name, content in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
