"""Run the guides, and renew their outputs, figures and notebooks: python -m tools.guides [NAME...]

A guide runs from top to bottom, in an empty folder:

- a block with a file's name as its title is written to that file;
- `python` blocks share their names, and `sh` blocks hold commands of mocos-py;
- a block with the title "Output" is what the one before it printed;
- a block after the line <!-- not run --> is left out.
"""

import io
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

import matplotlib
import nbformat

from mocos_py.cli.main import main

CHECKOUT = Path(__file__).parent.parent
DOCS = CHECKOUT / "docs"
GUIDES = [CHECKOUT / "README.md", DOCS / "tutorial.md", *sorted(DOCS.glob("guides/*.md"))]
BLOCK = re.compile(
    r'^(?P<skip><!-- not run -->\n)?```(?P<language>\w+)(?: title="(?P<title>.+?)")?\n'
    r"(?P<code>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)
_IMAGE = re.compile(r"^!\[.*\]\(.*images/(.+)\)$", re.MULTILINE)


def run(page: Path) -> str:
    """The page, with its outputs as they are now. Its files go to the working folder."""
    matplotlib.use("agg")
    names: dict[str, Any] = {}
    printed = ""

    def renewed(block: re.Match[str]) -> str:
        nonlocal printed
        if block["title"] == "Output":
            lines = "".join(f"{line.rstrip()}\n" for line in printed.rstrip().splitlines())
            return f'```text title="Output"\n{lines}```'
        if block["title"]:
            Path(block["title"]).write_text(block["code"], "utf-8")
        elif not block["skip"]:
            with redirect_stdout(io.StringIO()) as output:
                _execute(block["language"], block["code"], names)
            printed = output.getvalue()
        return block[0]

    return BLOCK.sub(renewed, page.read_text("utf-8"))


def figures_of(page: Path) -> list[str]:
    """Those that it shows in Markdown's syntax; others come from elsewhere."""
    return _IMAGE.findall(page.read_text("utf-8"))


def commands_in(code: str) -> Iterator[list[str]]:
    for line in code.replace("\\\n", "").splitlines():
        if words := shlex.split(line, comments=True):
            yield words


def notebook_of(page: Path) -> str:
    """The same words and code, without outputs."""
    text = _IMAGE.sub("", page.read_text("utf-8"))
    text = re.sub(r"(?m)^This guide is also .*\n", "", text)
    cells, end = [], 0
    for block in [*BLOCK.finditer(text), None]:
        if words := text[end : block.start() if block else None].strip():
            cells.append(nbformat.v4.new_markdown_cell(re.sub(r"\n{3,}", "\n\n", words)))
        if block and block["language"] == "python":
            cells.append(nbformat.v4.new_code_cell(block["code"].strip()))
        end = block.end() if block else end
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    return f"{nbformat.writes(notebook)}\n"


def _execute(language: str, code: str, names: dict[str, Any]) -> None:
    if language == "python":
        exec(code, names)
        return
    if language != "sh":
        raise ValueError(f"a block of {language} needs a title, or to be marked as not run")
    for program, *arguments in commands_in(code):
        if program != "mocos-py" or main(arguments) != 0:
            raise RuntimeError(f"failed: {shlex.join([program, *arguments])}")


def _renew(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        page.write_text(run(page), "utf-8")
        for name in figures_of(page):
            shutil.copy(name, DOCS / "images")
    if (notebook := page.with_suffix(".ipynb")).exists():
        notebook.write_text(notebook_of(page), "utf-8")


if __name__ == "__main__":
    by_name = {page.stem: page for page in GUIDES}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"no guide is called {min(unknown)}; there are {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        _renew(by_name[name])
