"""Text that can be said again in another language. A catalogue gives the translation of each English template."""

from collections.abc import Callable, Iterable, Mapping

Catalogue = Mapping[str, str]


class Phrase(str):
    """It is its English text."""

    put: Callable[[Catalogue], str]


def phrase(put: Callable[[Catalogue], str]) -> str:
    made = Phrase(put({}))
    made.put = put
    return made


def translated(text: object, catalogue: Catalogue) -> object:
    """Anything else, such as a user's own words, stays as it is."""
    return text.put(catalogue) if isinstance(text, Phrase) else text


def say(template: str, /, **parts: object) -> str:
    def put(catalogue: Catalogue) -> str:
        text = catalogue.get(template, template)
        return text.format(**{name: translated(part, catalogue) for name, part in parts.items()}) if parts else text

    return phrase(put)


def joined(separator: str, items: Iterable[str]) -> str:
    parts = list(items)
    return phrase(lambda words: words.get(separator, separator).join(str(translated(part, words)) for part in parts))
