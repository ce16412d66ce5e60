"""Documents as the database holds them."""

import zlib

FASTEST = 1
"""Higher levels take several times as long on a cost matrix, to save a tenth."""


def pack(document: bytes) -> bytes:
    return zlib.compress(document, FASTEST)


def unpack(packed: bytes) -> bytes:
    return zlib.decompress(packed)
