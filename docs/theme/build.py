"""Builds the manual in site/ with Zensical, from pages that are written to be read in the repository.

    python docs/theme/build.py

The README becomes the front page, each linked source file becomes a page, and formulas become MathML, so that the
site needs no network. A broken link, or a page that mkdocs.yml leaves out, fails the build.
"""

import html
import posixpath
import re
import shutil
import subprocess
import sys
from pathlib import Path

from latex2mathml.converter import convert

ROOT = Path(__file__).parents[2]
STAGE = ROOT / "build" / "manual"
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def main():
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(ROOT / "docs", STAGE, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").split()
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        name = page.relative_to(ROOT).as_posix()
        if on_site(name) not in navigation:
            sys.exit(f"{name} is not in the nav of mkdocs.yml")
        stage(name, relinked(name, page.read_text(encoding="utf-8")))
    if subprocess.call([sys.executable, "-m", "zensical", "build", "--strict", "--clean"], cwd=ROOT):
        sys.exit(1)
    for page in (ROOT / "site").rglob("*.html"):
        page.write_text(FORMULA.sub(mathml, page.read_text(encoding="utf-8")), encoding="utf-8")


def relinked(name, markdown):
    """The page with its links as the site needs them. A source file that it links to is staged as a listing."""

    def link(written):
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), written[0]))
        if is_source(target):
            code = (ROOT / target).read_text(encoding="utf-8")
            stage(target, f"# {target}\n\n```{Path(target).suffix[1:]}\n{code}```\n")
        return posixpath.relpath(on_site(target), posixpath.dirname(on_site(name)) or ".")

    return LINK.sub(link, markdown)


def stage(name, markdown):
    path = STAGE / on_site(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(markdown, encoding="utf-8")


def on_site(name):
    """Where a file of the repository stands among the site's sources."""
    return "index.md" if name == "README.md" else f"{name}.md" if is_source(name) else name.removeprefix("docs/")


def is_source(name):
    return name != "README.md" and not name.startswith("docs/") and (ROOT / name).is_file()


def mathml(formula):
    tag, latex = formula[1], html.unescape(formula[2])
    return f'<{tag} class="formula">{convert(latex, display="block" if tag == "div" else "inline")}</{tag}>'


if __name__ == "__main__":
    main()
