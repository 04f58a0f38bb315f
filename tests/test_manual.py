import json
import re

from selenium.webdriver import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

import mocos_py
from tests.commands import PATIENCE_SECONDS, REPOSITORY
from tests.report.browser import chromium
from tools import manual

DOCS = REPOSITORY / "docs"
SEARCH = "[...document.body.children].find(each => each.shadowRoot)?.shadowRoot"


def test_the_readme_and_the_navigation_list_every_page():
    pages = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")}
    in_readme = re.findall(r"\(docs/([^)#]+\.md)\)", (REPOSITORY / "README.md").read_text("utf-8"))
    in_navigation = re.findall(r"- (\S+\.md)", (REPOSITORY / "mkdocs.yml").read_text("utf-8"))
    assert set(in_readme) == set(in_navigation) - {"index.md"} == pages


def test_the_api_reference_has_every_public_name():
    names = re.findall(r"^::: mocos_py\.(\w+)", (DOCS / "api.md").read_text(), re.MULTILINE)
    assert set(names) == {*mocos_py.__all__, "policies"}


def test_the_site_builds_and_is_searched_with_no_network(tmp_path):
    first_page = manual.build(tmp_path)
    for page in first_page.parent.rglob("*.html"):
        html = page.read_text("utf-8")
        fetched = re.findall(r'<(?:script|img|link)\b[^>]*(?:src|href)="([^"]+)', html)
        linked = re.findall(r'<a\b[^>]*href="(?!https:)([^"#]+)', html)
        if page.name != "404.html":  # whose paths are for a server
            assert fetched
            assert not [url for url in fetched + linked if not (page.parent / url).is_file()], page
    with chromium() as browser:
        browser.get(first_page.as_uri())
        wait = WebDriverWait(browser, PATIENCE_SECONDS)
        wait.until(lambda _: browser.execute_script(f"return {SEARCH}?.querySelector('input')"))
        ActionChains(browser).send_keys("/").perform()
        wait.until(lambda _: browser.execute_script(f"return {SEARCH}.activeElement"))
        ActionChains(browser).send_keys("Hagelloch").perform()
        found = f"return {SEARCH}.querySelector('a[href*=\"validation.html\"]')?.href"
        assert "#real-outbreaks" in wait.until(lambda _: browser.execute_script(found))
        log = (json.loads(each["message"])["message"] for each in browser.get_log("performance"))
        sent = (each["params"] for each in log if each["method"] == "Network.requestWillBeSent")
        assert not [each for each in sent if each["request"]["url"].startswith("http")]
