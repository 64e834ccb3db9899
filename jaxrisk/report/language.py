"""Finished English texts in another language, by a catalogue of patterns.

Warnings are stored with the results in English, so translation comes last and not at the source.
In a pattern, {} is any text, which is translated in its turn, and # is a number. The translation
places them as {0}, {1} and so on. A text that fits no pattern stays as it is.
"""

import functools
import re
import tomllib
from collections.abc import Iterator
from importlib import resources
from typing import Any

from jaxrisk.errors import InputError
from jaxrisk.report.page import Results

LANGUAGES = "en", "ja"
_HOLES = {"{}": "(.+?)", "#": r"([-+−]?\d(?:[\d.,]*\d)?(?:e[-+]?\d+)?%?)"}
_NAMING = {"name", "title", "id", "currency", "states", "class", "grades", "column"}
_LONGEST = 2000


def check_language(lang: str) -> str:
    if lang not in LANGUAGES:
        raise InputError(f"--lang {lang}: give one of: {', '.join(LANGUAGES)}.")
    return lang


@functools.cache
def _catalogue(lang: str) -> tuple[dict[str, str], list[tuple[re.Pattern[str], str]]]:
    text = resources.files("jaxrisk.report").joinpath(f"{lang}.toml").read_text("utf-8")
    entries = {key: x for table in tomllib.loads(text).values() for key, x in table.items()}
    parts = {key: re.split(r"(\{\}|#)", key) for key in entries if re.search(r"\{\}|#", key)}
    # The most specific first.
    order = sorted(parts, key=lambda key: -len("".join(parts[key][::2])))
    patterns = ["".join(_HOLES.get(x) or re.escape(x) for x in parts[key]) for key in order]
    return (
        {key.lower(): x for key, x in entries.items() if key not in parts},
        [(re.compile(x, re.I), entries[key]) for x, key in zip(patterns, order, strict=True)],
    )


class Translator:
    """The user's own names pass through unchanged."""

    def __init__(self, lang: str, results: Results) -> None:
        check_language(lang)
        own = (results.get(key) for key in ("study", "assets", "districts", "intensity"))
        self.lang, self._known = lang, dict[str, str]()
        self.names = {*_names([*own]), *results.get("grades", ()), *results.get("classes", ())}

    def __call__(self, text: str) -> str:
        if self.lang == "en" or len(text) > _LONGEST or not re.search("[A-Za-z]{2}", text):
            return text
        if (core := text.strip()) not in self._known:
            self._known[core] = core if core in self.names else self._translated(core)
        return text.replace(core, self._known[core])

    def _translated(self, text: str) -> str:
        words, patterns = _catalogue(self.lang)
        for form in (text.lower(), text.lower().replace("_", " ")):
            if form in words:
                return words[form]
            if form[-1] == "." and form[:-1] in words:
                return f"{words[form[:-1]]}。"
        sentences = re.split(r"(?<=[^\s.]\.)(?<!et al\.) (?=[A-Z±])", text)
        if len(sentences) > 1 and not any(name in text for name in self.names if ". " in name):
            return " ".join(map(self, sentences)).replace("。 ", "。")
        if in_file := re.fullmatch(r"([^:]+\.\w{2,5}(?:: [^\s:]+)?): (.+)", text):
            return f"{in_file[1]}: {self(in_file[2])}"
        for pattern, translation in patterns:
            # A phrase's pattern would tear a sentence apart.
            suits = text[-1] != "." or pattern.pattern.endswith((r"\.", r":\ (.+?)"))
            if suits and (found := pattern.fullmatch(text)):
                return translation.format(*map(self, found.groups()))
        return text


def _names(node: Any, is_name: bool = False) -> Iterator[str]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _names(value, key in _NAMING)
    elif isinstance(node, list) and node and not isinstance(node[0], float):
        for value in node:
            yield from _names(value, is_name)
    elif is_name and isinstance(node, str):
        yield node
