"""Connections that go only to addresses already checked, and that share one deadline.

httpcore would look the name up again, and time each read alone, which a receiver could drag out a byte at a time.
"""

import ssl
import time
from contextlib import suppress
from typing import Any

import httpcore

from queuesite.jobs.webhooks.addresses import Address

ADDRESSES_TRIED = 3
"""The timeout leaves room for at least this many that do not answer."""

PIECE_BYTES = 8192
"""A body goes in pieces, so that one that is taken slowly cannot outlast the deadline either."""


class PinnedNetwork(httpcore.NetworkBackend):
    def __init__(self, addresses: list[Address], timeout: float) -> None:
        self._addresses = addresses
        self._deadline = time.monotonic() + timeout
        self._connect_seconds = timeout / min(len(addresses), ADDRESSES_TRIED)

    def connect_tcp(self, host: str, port: int, *_: Any, **__: Any) -> httpcore.NetworkStream:
        for address in self._addresses[:-1]:
            with suppress(httpcore.ConnectError, httpcore.ConnectTimeout):
                return self._connect(address, port)
        return self._connect(self._addresses[-1], port)

    def _connect(self, address: Address, port: int) -> httpcore.NetworkStream:
        seconds = min(self._connect_seconds, _seconds_until(self._deadline))
        return _TimedStream(httpcore.SyncBackend().connect_tcp(str(address), port, seconds), self._deadline)


class _TimedStream(httpcore.NetworkStream):
    def __init__(self, stream: httpcore.NetworkStream, deadline: float) -> None:
        self._stream = stream
        self._deadline = deadline

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self._stream.read(max_bytes, _seconds_until(self._deadline))

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        for start in range(0, len(buffer), PIECE_BYTES):
            self._stream.write(buffer[start : start + PIECE_BYTES], _seconds_until(self._deadline))

    def start_tls(
        self, ssl_context: ssl.SSLContext, server_hostname: str | None = None, timeout: float | None = None
    ) -> httpcore.NetworkStream:
        secured = self._stream.start_tls(ssl_context, server_hostname, _seconds_until(self._deadline))
        return _TimedStream(secured, self._deadline)

    def close(self) -> None:
        self._stream.close()

    def get_extra_info(self, info: str) -> Any:
        return self._stream.get_extra_info(info)


def _seconds_until(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise httpcore.TimeoutException
    return seconds
