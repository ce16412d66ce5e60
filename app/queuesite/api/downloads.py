"""Files for the client to save."""

import re
import unicodedata
from urllib.parse import quote

from starlette.responses import Response

LONGEST_STEM = 80


def download(content: bytes, media_type: str, name: str | None, kind: str, suffix: str) -> Response:
    """An attachment called `<name>-<kind>.<suffix>`. Only the letters and digits of the user's `name` are kept."""
    full = f"{_stem(name or '', kind)}.{suffix}"
    in_ascii = unicodedata.normalize("NFKD", name or "").encode("ascii", "ignore").decode()
    plain = f"{_stem(in_ascii, kind)}.{suffix}"
    disposition = f'attachment; filename="{plain}"' + ("" if full == plain else f"; filename*=UTF-8''{quote(full)}")
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def _stem(name: str, kind: str) -> str:
    words = re.findall(r"\w+", unicodedata.normalize("NFC", name)[:LONGEST_STEM])
    return "-".join([*words, kind])
