"""Build the manual as a site that needs no server and no network: python -m tools.manual"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).parent.parent
# The theme fetches a script from another host, unless mkdocs.yml names one that is called so.
_SHIM = "iframe-worker.js"
# A page that is opened as a file may start no worker from a file, but may from a text.
_SHIM_CODE = """if (location.protocol === "file:") {
  const search = URL.createObjectURL(new Blob([SOURCE], {type: "text/javascript"}));
  window.Worker = class extends Worker { constructor() { super(search); } };
}
"""


def build(folder: Path) -> Path:
    """The site's first page, which is the README. A link that leads nowhere stops the build."""
    pages, site = folder / "pages", folder / "site"
    shutil.rmtree(pages, ignore_errors=True)
    shutil.copytree(CHECKOUT / "docs", pages)
    shutil.copy(CHECKOUT / "mkdocs.yml", folder)
    for name in ("LICENSE", "CITATION.cff"):
        shutil.copy(CHECKOUT / name, pages)
    readme = (CHECKOUT / "README.md").read_text("utf-8")
    first_page = readme.replace("](docs/", "](").replace('src="docs/', 'src="')
    (pages / "index.md").write_text(first_page, "utf-8")
    for page in pages.glob("*.md"):
        page.write_text(page.read_text("utf-8").replace("](../README.md", "](index.md"), "utf-8")
    command = ["zensical", "build", "--strict", "--clean", "-f", str(folder / "mkdocs.yml")]
    subprocess.run([sys.executable, "-m", *command], check=True, cwd=CHECKOUT)
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    source = json.dumps(worker.read_text("utf-8"))
    (site / _SHIM).write_text(_SHIM_CODE.replace("SOURCE", source), "utf-8")
    return site / "index.html"


if __name__ == "__main__":
    print(f"Open {build(CHECKOUT / 'build' / 'manual')}")
