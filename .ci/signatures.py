"""Writes hybrid/signatures.pyi, where type checkers and editors find the options of the public functions by name.

    python .ci/signatures.py [--check]

Run it after changing an option, or the docstring of one of those functions. With --check it writes nothing, and fails
if the file is out of date.
"""

import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import hybrid
from hybrid.state.keywords import as_written

STUB = Path(__file__).parent.parent / "hybrid" / "signatures.pyi"
HEADER = '"""The public functions with their options by name. `python .ci/signatures.py` writes this file."""\n'
# The function that gives its name to a set of options, where several take the same.
MAIN = ("benders", "decompose", "solve")


def stub() -> str:
    imports = {"from typing import Any, TypedDict, Unpack"}

    def shortened(code: object) -> str:
        def imported(name: re.Match[str]) -> str:
            imports.add(f"from {name[1]} import {name[2]}")
            return name[2]

        return re.sub(r"\b([a-z][\w.]*)\.(\w+)", imported, str(code))

    classes: dict[frozenset[str], str] = {}
    tables, definitions = [], []
    for name in dict.fromkeys([*MAIN, *hybrid.__all__]):
        if "__signature__" not in getattr(function := getattr(hybrid, name), "__dict__", ()):
            continue
        written, docstring, options = as_written(function), function.__doc__, {}
        for key, option in inspect.signature(function).parameters.items():
            if key not in written.parameters:
                entry = re.search(rf"\n    {key}: (.*(?:\n {{8}}.*)*)", docstring)
                docstring = docstring.replace(entry[0], "")
                options[key] = field(key, shortened(inspect.formatannotation(option.annotation)), option, entry[1])
        if (keys := frozenset(options)) not in classes:
            base = max((known for known in classes if known < keys), key=len, default=frozenset())
            head = f"class {name.title()}Options({classes.get(base, 'TypedDict')}, total=False):\n"
            tables.append(head + "".join(text for key, text in options.items() if key not in base))
            classes[keys] = f"{name.title()}Options"
        signature = shortened(written).replace("**keywords", f"**keywords: Unpack[{classes[keys]}]")
        definitions.append(f"def {name}{signature}:\n" + textwrap.indent(f'"""{docstring}\n"""\n', "    "))
    text = "\n".join([HEADER, *sorted(imports), "", *tables, *definitions])
    for tidy in (["check", "--fix", "--select", "I"], ["format"]):
        command = [sys.executable, "-m", "ruff", *tidy, "--quiet", "--stdin-filename", str(STUB)]
        text = subprocess.check_output(command, input=text, encoding="utf-8", cwd=STUB.parent.parent)
    return text


def field(key: str, kind: str, option: inspect.Parameter, description: str) -> str:
    """One option. A `TypedDict` has no defaults, so its docstring gives the default."""
    default = "" if option.default is None else f" Default: {option.default!r}.".replace("'", '"')
    words = " ".join(description.replace("-\n        ", "-").split()) + default
    docstring = textwrap.fill(f'"""{words}"""', 116, break_on_hyphens=False)
    return textwrap.indent(f"{key}: {kind}\n{docstring}\n", "    ")


if __name__ == "__main__":
    if "--check" not in sys.argv:
        STUB.write_text(stub(), encoding="utf-8")
    elif STUB.read_text(encoding="utf-8") != stub():
        sys.exit("hybrid/signatures.pyi is out of date: run python .ci/signatures.py")
