"""The docs say what the product does: their examples run, their links lead somewhere, and their tables are whole."""

import inspect
import os
import re
import shutil
import subprocess
import sysconfig
import textwrap
from pathlib import Path

import pytest

import hybrid
from hybrid.cli import COMMANDS, main
from tests.warm import warm_commands

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(
    r"^(?P<indent> *)```(?P<language>[\w-]*)(?P<info>[^\n]*)\n(?P<code>.*?)^(?P=indent)```$", re.M | re.S
)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def steps_of(page):
    """Python statements that do what a reader would: each block in order. A failure names the page's line."""
    text, steps = page.read_text(encoding="utf-8"), []
    for block in FENCE.finditer(text):
        code = textwrap.dedent(block["code"])
        numbered = "\n" * text.count("\n", 0, block.start("code")) + code
        if title := re.search(r'title="([^"]+)"', block["info"]):
            steps.append(f"_Path({title[1]!r}).parent.mkdir(parents=True, exist_ok=True)")
            steps.append(f"_Path({title[1]!r}).write_text({code!r}, encoding='utf-8')")
        elif block["language"] == "python":
            steps.append(f"exec(compile({numbered!r}, {str(page)!r}, 'exec'))")
        elif block["language"] == "sh":
            steps.append(f"_check_call(['bash', '-eux', '-o', 'pipefail', '-c', {code!r}])")
    return steps


def script_of(page):
    imports = ["from pathlib import Path as _Path", "from subprocess import check_call as _check_call"]
    return "\n".join(imports + steps_of(page))


@pytest.fixture(scope="module")
def warm():
    with warm_commands() as folders:
        yield folders


def follow(page, folder, first_on_path):
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("*.db", "__pycache__"))
    path = os.pathsep.join([*first_on_path, sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        [shutil.which("python", path=path), "-c", script_of(page)],
        cwd=folder,
        env={**os.environ, "PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_examples_run(page, tmp_path, warm):
    """The README's run in new interpreters, as a reader's first commands do."""
    if steps_of(page):
        done = follow(page, tmp_path, [] if page.name == "README.md" else warm)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]


@pytest.mark.parametrize(
    ("blocks", "works"),
    [
        ('```csv title="a/b.csv"\nx\n```\n```sh\ngrep x a/b.csv\n```\n```console\nfalse\n```', True),
        ("```python\nx = 1\n```\n- item\n  ```python\n  assert x == 1\n  ```", True),
        ("- item\n  ```python\n  assert False\n  ```", False),
        ("```sh\nfalse | cat\ntrue\n```", False),
        ("```sh\nhybrid --version | grep hybrid\necho 3 | python -c 'exit(int(input()))' || test $? = 3\n```", True),
        ("```sh\nhybrid solve no-such-file\n```", False),
        ("```python\nimport os\nos.kill(os.getpid(), 9)\n```", False),
    ],
)
def test_only_a_page_that_works_passes(blocks, works, tmp_path, warm):
    (tmp_path / "page.md").write_text(blocks)
    assert (follow(tmp_path / "page.md", tmp_path, warm).returncode == 0) == works


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose_of(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or target.suffix != ".md" or anchor in anchors_of(target), link


def test_the_readme_lists_every_page():
    assert [name for name in map(name_of, PAGES[1:]) if f"({name})" not in prose_of(PAGES[0])] == []


def test_the_command_line_page_lists_every_command():
    page = prose_of(ROOT / "docs/reference/command-line.md")
    assert [name for name in COMMANDS if f"`hybrid {name}" not in page] == []


def test_the_command_line_page_has_the_flags_of_solve(capsys):
    """All but the switches of single techniques, which the page leaves to `--help`."""
    main(["solve", "--help"])
    everyday, _, techniques = capsys.readouterr().out.partition("single techniques:")
    page = prose_of(ROOT / "docs/reference/command-line.md").partition("## `hybrid solve`")[2].partition("\n## ")[0]
    documented = set(re.findall(r"--[a-z][a-z-]+", page))
    assert set(re.findall(r"^  (--[a-z-]+)", everyday, re.M)) <= documented
    assert documented <= set(re.findall(r"--[a-z][a-z-]+", everyday + techniques))


def test_the_api_reference_has_every_public_name_once():
    listed = re.findall(r"^::: hybrid\.(\w+)$", prose_of(ROOT / "docs/reference/api.md"), re.M)
    assert sorted(listed) == hybrid.__all__


def test_each_public_function_describes_its_parameters():
    functions = filter(inspect.isfunction, (getattr(hybrid, name) for name in hybrid.__all__))
    parameters = [(function, name) for function in functions for name in inspect.signature(function).parameters]
    assert len(parameters) > 100
    assert [(f.__name__, name) for f, name in parameters if not re.search(rf"^ +\**{name}: ", f.__doc__, re.M)] == []


def test_the_table_of_options_has_those_of_decompose():
    table = prose_of(ROOT / "docs/reference/custom-problems.md").partition("## Options")[2].partition("\n## ")[0]
    keywords = [p.name for p in inspect.signature(hybrid.decompose).parameters.values() if p.kind is p.KEYWORD_ONLY]
    assert sorted(re.findall(r"`(\w+)`", table.partition("|")[2])) == sorted(keywords)
