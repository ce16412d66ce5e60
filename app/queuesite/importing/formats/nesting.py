"""GEOS reads a shape by recursion, so one that is nested deeply enough would crash the process."""

import struct

import numpy as np

DEEPEST = 32

POINT, LINE, POLYGON = 1, 2, 3
CIRCULAR_STRING = 8
HAS_Z, HAS_M, HAS_SRID = 2**31, 2**30, 2**29
"""Flags of extended WKB. The standard adds 1000, 2000 or 3000 to the type instead."""


def is_shallow_text(wkt: str) -> bool:
    if wkt.count("(") <= DEEPEST:
        return True
    signs = np.frombuffer(wkt.encode(errors="replace"), np.uint8)
    brackets = signs[(signs == ord("(")) | (signs == ord(")"))]
    return bool(np.where(brackets == ord("("), 1, -1).cumsum().max() <= DEEPEST)


def is_shallow_binary(wkb: bytes) -> bool:
    """Raises `struct.error` or `IndexError` if the shape is cut short."""
    at = 0
    parts_left = [1]
    while parts_left and len(parts_left) <= DEEPEST:
        if not parts_left[-1]:
            parts_left.pop()
            continue
        parts_left[-1] -= 1
        if wkb[at] > 1:
            return False
        whole = struct.Struct("<I" if wkb[at] else ">I")
        (code,) = whole.unpack_from(wkb, at + 1)
        at += 5 + 4 * bool(code & HAS_SRID)
        thousands, kind = divmod(code & 0xFFFF, 1000)
        point_bytes = 8 * (2 + bool(code & HAS_Z or thousands in (1, 3)) + bool(code & HAS_M or thousands in (2, 3)))
        if kind == POINT:
            at += point_bytes
            continue
        (count,) = whole.unpack_from(wkb, at)
        at += 4
        if kind in (LINE, CIRCULAR_STRING):
            at += count * point_bytes
        elif kind == POLYGON:
            for _ in range(count):
                at += 4 + whole.unpack_from(wkb, at)[0] * point_bytes
        else:
            parts_left.append(count)
    return not parts_left
