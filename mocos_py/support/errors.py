"""The error and the warning that users are meant to see, and help with wording them."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """A file, a setting or a request cannot be used. The message names the cause in one line."""


class InputWarning(UserWarning):
    """A setting is valid, but probably not what was meant. The `warnings` module can filter it."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def shorten(text: str) -> str:
    """Text from a file, made fit for a one-line message."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in text[:41])
    return printable if len(printable) <= 40 else f"{printable[:37]}..."


def listing(names: Iterable[str], most: int = 30) -> str:
    """Names from a file, for a message."""
    shown = [shorten(name) for name in islice(names, most + 1)]
    return ", ".join(shown[:most]) + ", ..." * (len(shown) > most)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A hint to append to a message about an unknown name; empty if nothing is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    return f" (did you mean '{by_lower_case[close[0]]}'?)" if close else ""


def plural(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Around the import of a library that is optional."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the library {error.name}; install it with: "
            f'pip install "mocos_py[{extra}]"'
        ) from None
