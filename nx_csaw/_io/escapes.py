"""Keeping a label text: defused for spreadsheets, and one token in a corpus. Both can be undone.

A cell that a spreadsheet would run gets an apostrophe in front. So does one that already looks
defused, which keeps `=x` and `'=x` apart; `'t Hooft` and `-5` need nothing.
"""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote

import pyarrow as pa
import pyarrow.compute as pc

_TRIGGER = r"(?:[\t\r\n]| *[=+\-@＝＋－＠])"
_DEFUSED = rf"^'+{_TRIGGER}"
_NEGATIVE = r"^-[0-9]+(?:\.[0-9]+)?$"
# Whatever `str.split` splits on, control characters, and the escape itself.
_BREAKS = "[%\x00-\x20\x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]"
_EMPTY_TOKEN = "%"


def runnable(text: Any) -> Any:
    """Which cells a spreadsheet would run."""
    return pc.and_not(
        pc.match_substring_regex(text, "^" + _TRIGGER), pc.match_substring_regex(text, _NEGATIVE)
    )


def defused(text: Any) -> Any:
    return pc.match_substring_regex(text, _DEFUSED)


def defuse(text: Any) -> Any:
    marked = pc.or_(runnable(text), defused(text))
    if not pc.any(marked).as_py():
        return text
    return pc.if_else(marked, pc.utf8_replace_slice(text, 0, 0, "'"), text)


def restore(text: Any) -> Any:
    return pc.if_else(defused(text), pc.utf8_slice_codeunits(text, 1), text)


def restore_one(text: str) -> str:
    return text[1:] if re.match(_DEFUSED, text) else text


def _change(text: Any, pattern: str, change: Callable[[str], str]) -> Any:
    """Only the few values that match go through Python."""
    marked = pc.match_substring_regex(text, pattern)
    changed = [change(value) for value in text.filter(marked).to_pylist()]
    return pc.replace_with_mask(text, marked, pa.array(changed, text.type)) if changed else text


def to_tokens(labels: Any) -> Any:
    """Labels with their white space percent-encoded, as in a URL."""
    return _change(
        labels,
        _BREAKS.replace("\0", r"\x00") + "|^$",
        lambda label: re.sub(_BREAKS, lambda found: quote(found[0]), label) or _EMPTY_TOKEN,
    )


def from_tokens(tokens: Any) -> Any:
    return _change(tokens, "%", lambda token: "" if token == _EMPTY_TOKEN else unquote(token))
