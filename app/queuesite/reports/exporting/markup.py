"""Builds HTML and SVG. Strings only ever become text or attribute values, so no name can become markup."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from queuesite.documents.phrases import printable


def tag(name: str, content: str | Iterable[Element] = (), **attributes: object) -> Element:
    """An underscore in an attribute's name stands for a hyphen, or is dropped from its end."""
    element = Element(name, {key.rstrip("_").replace("_", "-"): str(value) for key, value in attributes.items()})
    if isinstance(content, str):
        element.text = printable(content)
    else:
        element.extend(content)
    return element
