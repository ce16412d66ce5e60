"""From bytes to JSON values. The standard parser does the work; this refuses what it would let through."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from queuesite.documents.errors import Fault, InputError, LimitError, pointer_to, refuse
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.phrases import quoted

NOT_FINITE = "Must be a finite number: NaN, infinity and numbers too large to hold are not allowed."

LONGEST_INTEGER = 308
"""Digits of an integer that is sure to fit a float."""

NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
ODD_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")
ODD_CHARACTER = re.compile("[\0\ud800-\udfff]")
NUMBER_SHAPES = bytes.maketrans(b"123456789E", b"000000000e")
HUGE_SHAPES = (b"0e000", b"0e+000", b"0" * 200)
"""With every digit turned to 0, a number too large for a float shows one of these."""

TRAILING_COMMA = re.compile(r",\s*$")


class _Repeated(dict[str, Any]):
    """An object in which `key` came more than once."""

    key: str


def read_json(data: bytes, limits: InputLimits = DEFAULT_LIMITS) -> Any:
    """Parse a document in any Unicode encoding. The slow walk that names a place runs only on suspicion."""
    limits.require("max_body_bytes", len(data), "The document has {} bytes")
    text = decoded(data)
    utf8 = text.encode()
    _check_structure(utf8, limits)
    shapes = utf8.translate(NUMBER_SHAPES)
    huge = any(shape in shapes for shape in HUGE_SHAPES)
    del utf8, shapes
    suspect = huge or ODD_ESCAPE.search(text) is not None

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal suspect
        if len(members := dict(pairs)) == len(pairs):
            return members
        suspect, repeated = True, _Repeated(members)
        repeated.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        return repeated

    def to_constant(_name: str) -> float:
        nonlocal suspect
        suspect = True
        return math.nan

    try:
        value = json.loads(
            text, object_pairs_hook=to_object, parse_constant=to_constant, parse_int=_integer if huge else None
        )
        if suspect:
            refuse(_faults(value, ()))
    except json.JSONDecodeError as error:
        raise _not_json(_syntax_detail(error), line=error.lineno, column=error.colno) from None
    except RecursionError:
        raise LimitError.at("", "The document is nested too deeply to read.", "over_limit") from None
    return value


def decoded(data: bytes) -> str:
    """The text of a document in UTF-8, UTF-16 or UTF-32, without its byte-order mark."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise _not_json("This is a workbook or an archive, not JSON. `queuesite import` reads workbooks.")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        name = encoding.removesuffix("-sig").upper()
        raise _not_json(f"Line {line} is not valid {name} text. Save the document as UTF-8.", line=line) from None
    if not text or text.isspace():
        raise _not_json("The document is empty.")
    return text


def _not_json(detail: str, **place: int) -> InputError:
    return InputError.at("", detail, "not_json", **place)


def _check_structure(utf8: bytes, limits: InputLimits) -> None:
    """Count the brackets outside strings, before the parser spends memory or stack on them."""
    marks = utf8.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, NOT_STRUCTURE)
    codes = np.frombuffer(marks, np.uint8)
    is_quote = codes == ord('"')
    brackets = codes[~(is_quote | np.logical_xor.accumulate(is_quote))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    count = int(np.count_nonzero(opens))
    # Past twice the number of opening brackets, the text has closed more than it opened: a syntax error.
    steps = np.where(opens[: 2 * min(count, limits.max_containers)], np.int8(1), np.int8(-1))
    depth = int(steps.cumsum(dtype=np.int32).max(initial=0))
    limits.require("max_nesting", depth, "The document's nesting reaches {} levels")
    limits.require("max_containers", count, "The document has {} lists and objects")


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= LONGEST_INTEGER else math.inf


def _faults(value: Any, path: tuple[str | int, ...]) -> Iterator[Fault]:
    if isinstance(value, float) and not math.isfinite(value):
        yield Fault(pointer_to(*path), NOT_FINITE, "not_finite")
    elif isinstance(value, str) and (odd := ODD_CHARACTER.search(value)):
        kind = "a NUL character" if odd[0] == "\0" else f"a lone surrogate, {quoted(odd[0])}"
        yield Fault(pointer_to(*path), f"Text may not hold {kind}.", "bad_text")
    elif isinstance(value, list):
        for position, item in enumerate(value):
            if type(item) is not int and not (type(item) is float and math.isfinite(item)):
                yield from _faults(item, (*path, position))
    elif isinstance(value, dict):
        if isinstance(value, _Repeated):
            yield Fault(pointer_to(*path, value.key), f"The key {quoted(value.key)} is repeated. Keep one.", "repeated")
        for key, item in value.items():
            yield from _faults(key, (*path, key))
            yield from _faults(item, (*path, key))


def _syntax_detail(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(error.pos - 200, 0) : error.pos], error.doc[error.pos : error.pos + 20]
    if not after.strip():
        cause = "the document ends too soon"
    elif after[0] in "]}" and TRAILING_COMMA.search(before):
        cause = "a comma may not come before a closing bracket"
    elif after.startswith(("//", "/*", "#")):
        cause = "JSON has no comments"
    elif after[0] in "'“”‘’":
        cause = 'text needs straight double quotes (")'
    else:
        cause = f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {quoted(after)}"
    return f"Not valid JSON at line {error.lineno}, column {error.colno}: {cause}."
