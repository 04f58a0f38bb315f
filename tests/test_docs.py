import ast
import graphlib
import inspect
import json
import re

import pytest

import mocos_py
from mocos_py.config.loading import load_config
from mocos_py.support.compiled.decorators import _NEVER_COMPILED
from tests.commands import REPOSITORY, succeed
from tests.comokit.worlds import write_layer
from tools import config_reference

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def test_the_config_reference_is_that_of_the_schema():
    reference = config_reference.reference()
    assert config_reference.PAGE.read_text("utf-8") == reference, "python -m tools.config_reference"
    assert "| None |" not in reference
    assert (
        json.loads(config_reference.SCHEMA.read_text())["$defs"].keys()
        == json.loads(config_reference.json_schema())["$defs"].keys()
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


def test_the_citation_names_this_version():
    assert f"\nversion: {mocos_py.__version__}\n" in (REPOSITORY / "CITATION.cff").read_text()


def code_in(page, language="python"):
    return re.findall(
        rf"```{language}\n(.*?)```", (REPOSITORY / "docs" / page).read_text(), re.DOTALL
    )


def check_analysis(printed, results, forest, stricter, **_):
    """Each answer, counted again from the series and the forest."""
    by_age, chance, reproduction, _, _, chain, averted = printed
    infections = results.daily["infections"]
    assert by_age["mean"].sum() == pytest.approx(infections.sum(axis=1).mean())
    assert chance.value == (results.daily["in_icu"][:, :90] > 150).any(axis=1).mean()
    # Every case but the 20 imports is the offspring of one other.
    assert (reproduction["r"] * reproduction["cases"]).sum() == pytest.approx(len(forest) - 20)
    assert chain["source"].tolist() == [-1, *chain["person"][:-1]]
    assert chain["person"].iloc[-1] == forest.person[-1]
    fewer = (infections - stricter.daily["infections"]).sum(axis=1).mean()
    assert averted.loc["infections", "mean"] == pytest.approx(fewer)
    assert fewer > 0


def check_policies(printed, results, **_):
    """A tenth of people are exempt, all may shop, and the lockdown ends after 30 days."""
    loss = results.activity_loss()
    assert printed == pytest.approx([-0.9], abs=0.05)
    assert loss["working"][0, [29, 30]] == pytest.approx([-0.9, 0], abs=0.1)
    assert loss["shopping"][0, 10] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("page", "check"), [("analysis.md", check_analysis), ("policies.md", check_policies)]
)
def test_an_example_runs(monkeypatch, page, check):
    monkeypatch.chdir(REPOSITORY)
    printed = []
    exec(*code_in(page), names := {"print": lambda *values: printed.extend(values)})
    assert all(map(str, printed))
    check(printed, **names)


def test_the_tutorial_runs(folder):
    succeed("init", "small")
    exec("".join(code_in("tutorial.md")), names := {})
    assert names["closed"].averted(names["usual"]).loc["infections", "mean"] > 0
    assert (len(names["sweep"]), (folder / "comparison.html").is_file()) == (3, True)


@pytest.mark.filterwarnings("ignore")
def test_the_examples_of_the_response_are_valid():
    whole, *parts = map(json.loads, code_in("response.md", "json"))
    assert len(parts) == 4
    for part in parts:
        assert part.keys() <= load_config(whole | part).model_fields_set


def test_the_school_needs_no_code(folder):
    write_layer("school.geojson", [(0, 0, 40, 30)], room_type=["classroom:5,canteen:3"])
    results = mocos_py.run(json.loads(*code_in("site.md", "json")))
    pupils = results.daily_by("activity", "requested")["eating"][0]
    assert pupils[:7].tolist() == [200] * 5 + [0, 0]


def test_imports_point_down_the_list_of_the_architecture():
    order = re.findall(
        r"^\| `(\w+)` \|", (REPOSITORY / "docs" / "architecture.md").read_text(), re.MULTILINE
    )
    package = REPOSITORY / "mocos_py"
    assert set(order) == {path.parent.name for path in package.glob("*/__init__.py")}
    for rank, name in enumerate(order):
        for path in (package / name).rglob("*.py"):
            imported = re.findall(
                r"^\s*(?:from|import) mocos_py\.(\w+)", path.read_text(), re.MULTILINE
            )
            assert not set(imported) & set(order[:rank]), path


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checking, count too."""
    paths = {
        ".".join(path.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (REPOSITORY / "mocos_py").rglob("*.py")
    }

    def imports_of(path):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (name.name for name in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{name.name}" for name in node.names)
                yield from (name if name in paths else node.module for name in names)

    graph = {module: set(imports_of(path)) for module, path in paths.items()}
    assert "mocos_py.engine.contacts" in graph["mocos_py.engine.loop"]
    graphlib.TopologicalSorter(graph).prepare()  # which raises, and names the circle


def test_the_cache_of_machine_code_leaves_out_no_package_that_compiles():
    paths = [
        path for name in _NEVER_COMPILED for path in (REPOSITORY / "mocos_py" / name).rglob("*.py")
    ]
    assert paths
    assert not [path for path in paths if re.search("@compiled|@entry_point", path.read_text())]


def public_functions():
    """A config's own methods serve the package, and the reference leaves them out."""
    for name in mocos_py.__all__:
        each = getattr(mocos_py, name)
        if not inspect.isclass(each):
            yield each
        elif hasattr(each, "model_fields"):
            yield from (each, *filter(None, [getattr(each, "plot", None)]))
        else:
            methods = inspect.getmembers(each, inspect.isfunction)
            yield from (method for key, method in methods if not key.startswith("_"))


def test_a_public_docstring_describes_each_argument_and_what_comes_back():
    for function in public_functions():
        signature = inspect.signature(function.__init__ if inspect.isclass(function) else function)
        text = inspect.getdoc(function)
        for name in signature.parameters.keys() - {"self", "options"}:
            assert re.search(rf"^ +\**{name}: ", text, re.MULTILINE), (function, name)
        if inspect.isfunction(function) and signature.return_annotation is not None:
            assert "\nReturns:\n" in text, function
