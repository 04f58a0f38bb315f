import re

import pytest

from tools import guides

NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?")


def outputs_in(text):
    """Their words, and their numbers."""
    blocks = guides.BLOCK.finditer(text)
    printed = "".join(block["code"] for block in blocks if block["title"] == "Output")
    numbers = [float(each.replace(",", "")) for each in NUMBER.findall(printed)]
    return NUMBER.sub("", printed).split(), numbers


@pytest.mark.filterwarnings("error::mocos_py.InputWarning")
@pytest.mark.filterwarnings("ignore:the data cannot tell")
@pytest.mark.parametrize("page", guides.GUIDES, ids=lambda page: page.stem)
def test_a_guide_runs_and_gives_what_it_shows(folder, page):
    words, numbers = outputs_in(guides.run(page))
    shown_words, shown_numbers = outputs_in(page.read_text("utf-8"))
    assert words == shown_words, f"python -m tools.guides {page.stem}"
    # Another version of numpy may generate other people.
    assert numbers == pytest.approx(shown_numbers, rel=0.25), f"python -m tools.guides {page.stem}"
    assert guides.figures_of(page)
    for name in guides.figures_of(page):
        assert (folder / name).is_file()


def test_the_notebook_is_its_guide():
    (notebook,) = guides.DOCS.rglob("*.ipynb")
    expected = guides.notebook_of(notebook.with_suffix(".md"))
    assert "mocos_py.compare(" in expected
    assert notebook.read_text("utf-8") == expected, f"python -m tools.guides {notebook.stem}"
