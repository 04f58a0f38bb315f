"""Findings of a fit that can be checked by eye, and a page's words."""

import html
import re

from tests.commands import REPOSITORY


def text_of(page):
    """Without the config, which is folded away."""
    page = re.sub(r"<(pre|style|script)\b.*?</\1>|<wbr>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def week(end, median, reported=None):
    band = [factor * median for factor in (0.5, 0.8, 1, 1.2, 1.5)]
    return {"end": end, "band": band, "reported": reported}


def fitted_document():
    """The second week's report lies outside the model's band."""
    return {
        "population_path": str(REPOSITORY / "populations" / "wroclaw.json"),
        "fitted": {
            "first_date": "2024-01-01",
            "last_date": "2024-01-14",
            "estimates": {"first_cases": {"value": 5, "low": 2, "high": 9}},
            "weeks": {
                "admissions": [week("2024-01-07", 10, 11), week("2024-01-14", 20, 99)],
                "reproduction": [week("2024-01-07", 2.4), week("2024-01-14", 2.2)],
            },
        },
    }
