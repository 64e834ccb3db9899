"""Translation by gettext. The catalogues are the .po files in locale/<language>/.

The report's own texts go by their English template, and the texts that results store by their id.
"""

import functools
import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import resources

from jaxrisk.errors import InputError
from jaxrisk.messages import Message, option, restored
from jaxrisk.results import Section

LANGUAGES = "en", "ja"
# Stored messages that name no measure are of PGV.
_IN_FORMAT_1 = {"measure": "PGV", "unit": "cm/s"}


def check_language(lang: str) -> str:
    if lang not in LANGUAGES:
        raise InputError(f"{option('lang')} {lang}: give one of: {', '.join(LANGUAGES)}.")
    return lang


@functools.cache
def _translations(lang: str) -> gettext.NullTranslations:
    """Compiled in memory, so that no compiled file can fall behind its source."""
    translations = gettext.NullTranslations()
    if lang == "en":
        return translations

    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    folder = resources.files("jaxrisk.report") / "locale" / lang
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith(".po"):
            compiled = io.BytesIO()
            write_mo(compiled, read_po(io.BytesIO(file.read_bytes())))
            compiled.seek(0)
            translations.add_fallback(gettext.GNUTranslations(compiled))
    return translations


class Translator:
    """A language's catalogues, with the messages that one result stores."""

    def __init__(self, lang: str, results: Section) -> None:
        self.lang = check_language(lang)
        self.catalogue = _translations(lang)
        stored = results.get("messages")
        self._stored = stored if isinstance(stored, dict) else {}

    def __call__(self, text: str) -> str:
        """Translate a message, or a stored text that was one. Any other text stays as it is."""
        if self.lang == "en":
            return text
        try:
            return self._filled(text if isinstance(text, Message) else restored(text, self._stored))
        except (LookupError, ValueError, TypeError, OverflowError, RecursionError):
            return text  # an edited file's entry need not fit its template

    def _filled(self, text: str) -> str:
        # To gettext, the empty id is the catalogue's header.
        if not isinstance(text, Message) or not text.id:
            return text
        template = self.catalogue.gettext(text.id)
        if template == text.id:
            return str(text)
        parameters = {
            name: self._filled(value) if isinstance(value, str) else value
            for name, value in text.parameters.items()
        }
        return template.format(**_IN_FORMAT_1 | parameters)


_ENGLISH = Translator("en", {})
_translator = ContextVar("translator", default=_ENGLISH)


@contextmanager
def translating(lang: str, results: Section) -> Iterator[None]:
    """Inside, the views of these results speak this language. Outside, they speak English."""
    token = _translator.set(Translator(lang, results))
    try:
        yield
    finally:
        _translator.reset(token)


def current_translator() -> Translator:
    return _translator.get()


def tr(english: str, /, **parameters: object) -> str:
    """Translate a template, and then fill it in. Parameters, such as names, go in as they are."""
    return current_translator().catalogue.gettext(english).format(**parameters)


def translatable(english: str) -> str:
    """Mark a constant for the catalogue. `tr` translates it where it is used."""
    return english


def stored_text(text: str) -> str:
    """Translate a text that the results hold, such as a warning or a motion's label."""
    return current_translator()(text)


def sentences(*texts: str) -> str:
    """Join those that are not empty. Japanese has no space after its full stop."""
    joined = ""
    for text in filter(None, texts):
        joined += text if not joined or joined.endswith("。") else f" {text}"
    return joined
