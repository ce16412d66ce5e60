"""Request bodies: counted as they arrive, unpacked, and kept out of the server's memory when large.

The content type is not consulted, because `curl -d` labels JSON as a form.
"""

import tempfile
import zlib
from collections.abc import AsyncIterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from anyio import fail_after, to_thread
from starlette.requests import Request

from queuesite.api.problems import Refusal
from queuesite.documents.phrases import quoted

SMALL_BODY_BYTES = 128 * 1024
"""A body up to this size stays in memory, and parses in a few milliseconds."""

SILENCE_SECONDS = 60
"""A client that stalls for this long loses its connection and its temporary file."""

UNPACK_STEP_BYTES = 1024 * 1024
"""The most that is unpacked at once, however well the body was compressed."""


@dataclass(frozen=True)
class Body:
    """A whole body, in memory or in a temporary file. It is cheap to send to another process."""

    content: bytes | Path

    @property
    def is_small(self) -> bool:
        return isinstance(self.content, bytes)

    def read(self) -> bytes:
        return self.content if isinstance(self.content, bytes) else self.content.read_bytes()


async def receive_body(request: Request, limit: int, cleanup: ExitStack) -> Body:
    """Read the body to its end. Its file, if it needs one, lasts as long as `cleanup`."""
    pieces = _pieces(request, limit)
    start = bytearray()
    async for piece in pieces:
        start += piece
        if len(start) > SMALL_BODY_BYTES:
            return Body(await _spooled(start, pieces, cleanup))
    return Body(bytes(start))


async def _spooled(start: bytearray, rest: AsyncIterator[bytes], cleanup: ExitStack) -> Path:
    """A temporary file with the whole of a body that has turned out to be large."""
    path = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="queuesite-")), "body")
    with path.open("wb") as file:
        await to_thread.run_sync(file.write, start)
        async for piece in rest:
            await to_thread.run_sync(file.write, piece)
    return path


def _pieces(request: Request, limit: int) -> AsyncIterator[bytes]:
    """The unpacked body, refused as soon as it is known to pass the limit, packed or unpacked."""
    if int(request.headers.get("content-length", 0)) > limit:
        raise _too_large(limit)
    pieces = _counted(_arriving(request), limit)
    return _counted(_unpacked(pieces), limit) if _is_gzip(request) else pieces


def _is_gzip(request: Request) -> bool:
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        detail = f"Content-Encoding {quoted(encoding)} is not supported. Send the body plain or with gzip."
        raise Refusal(415, "unsupported_encoding", detail, headers={"Accept-Encoding": "gzip"})
    return encoding.endswith("gzip")


async def _arriving(request: Request) -> AsyncIterator[bytes]:
    pieces = request.stream()
    while True:
        try:
            with fail_after(SILENCE_SECONDS):
                piece = await anext(pieces, None)
        except TimeoutError:
            detail = f"No more of the body came for {SILENCE_SECONDS} seconds."
            raise Refusal(408, "timeout", detail, headers={"Connection": "close"}) from None
        if piece is None:
            return
        yield piece


async def _counted(pieces: AsyncIterator[bytes], limit: int) -> AsyncIterator[bytes]:
    size = 0
    async for piece in pieces:
        size += len(piece)
        if size > limit:
            raise _too_large(limit)
        yield piece


async def _unpacked(pieces: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    member = zlib.decompressobj(wbits=31)
    async for packed in pieces:
        while packed:
            if member.eof:  # A gzip file may hold several members, one after another.
                member = zlib.decompressobj(wbits=31)
            try:
                yield await to_thread.run_sync(member.decompress, packed, UNPACK_STEP_BYTES)
            except zlib.error:
                raise _bad_gzip("is not valid gzip") from None
            packed = member.unused_data or member.unconsumed_tail
    if not member.eof:
        raise _bad_gzip("ends before its gzip data does")


def _too_large(limit: int) -> Refusal:
    detail = f"The body is larger than the limit of {limit:,} bytes (QUEUESITE_MAX_BODY_BYTES), counted unpacked."
    return Refusal(413, "too_large", detail)


def _bad_gzip(fault: str) -> Refusal:
    return Refusal(400, "bad_gzip", f"The body {fault}. With curl, send a compressed file by --data-binary, not -d.")
