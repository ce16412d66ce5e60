"""From the bytes of a text file to its characters."""

import codecs
import re
import unicodedata
from itertools import islice

from queuesite.documents.phrases import quoted
from queuesite.importing.grid import file_error
from queuesite.importing.wording import option

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
WESTERN = "cp1252"
WESTERN_LEAD = 0.5
"""Western European is taken with this share of the best guess's confidence."""
FEW_WORDS = 3
"""With fewer accented words than this, the confidences mean nothing."""
SAMPLE_LINES = 500
SAMPLE_BYTES = 200_000
FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}(?:[^\x00-\x7f][A-Za-z]{0,20}){1,20}")
INSIDE_WORDS = "’‘“”„–—…´·°²«»\xa0\xad"


def decode(data: bytes, source: str, encoding: str | None) -> tuple[str, str | None, list[str]]:
    """The text, its code page, and a note unless it is UTF-8. `encoding` serves for what is not evidently Unicode."""
    if unicode := _unicode_encoding(data, has_code_page=bool(encoding)):
        notes = [] if unicode.startswith("utf-8") else [f"Decoded as {unicode.upper()}."]
        return _decoded(data, unicode, source), None, notes
    if encoding:
        return _decoded(data, encoding, source), encoding, [f"Decoded as {encoding}."]
    guess = _code_page(data, source)
    text = _decoded(data, guess, source)
    word = FOREIGN_WORD.search(text)
    sample = f", which gives {quoted(word[0])}" if word else ""
    return text, guess, [f"Not Unicode, so decoded as {guess}{sample}. If that is wrong, set {option('encoding')}."]


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _decoded(data: bytes, encoding: str, source: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the bytes there are not {encoding}. Save the file again as CSV UTF-8, or set {option('encoding')}."
        raise file_error(f"{source}, line {line}", cause) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise file_error(source, "this is not a text file. Save it as CSV, a workbook, GeoJSON or a GeoPackage.")
    return text


def _unicode_encoding(data: bytes, *, has_code_page: bool) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit and delimiter.
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if is_utf8(data) or (not has_code_page and _is_damaged_utf8(data)) else None


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page seldom forms UTF-8 sequences; where most do, two encodings were pasted together."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad


def _code_page(data: bytes, source: str) -> str:
    """Statistics need more text than a few place names have, so Western European wins unless it is far behind."""
    import chardet

    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, SAMPLE_LINES))[:SAMPLE_BYTES]
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=CODE_PAGES, no_match_encoding=WESTERN)
    scores = {codecs.lookup(name).name: guess["confidence"] for guess in guesses if (name := guess["encoding"])}
    words = set(FOREIGN_WORD.findall(sample.decode(WESTERN, "replace")))
    likely = len(words) < FEW_WORDS or scores.get(WESTERN, 0) >= WESTERN_LEAD * max(scores.values(), default=0)
    if likely and all(map(_looks_western, words)):
        return WESTERN
    if not scores:
        raise file_error(source, f"its encoding is unknown. Save it as CSV UTF-8, or set {option('encoding')}.")
    return max(scores, key=scores.__getitem__)


def _looks_western(word: str) -> bool:
    if "\ufffd" in word or re.search(r"[^\x00-\x7f\xa0]{3}", word):
        return False
    signs = [sign for sign in word if not unicodedata.category(sign).startswith("L") and sign not in INSIDE_WORDS]
    return not signs or not any(letter.isalpha() for letter in word)
