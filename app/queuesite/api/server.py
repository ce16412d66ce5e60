"""Running the application on a socket until a signal stops it."""

import signal
import socket
import sys
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

import uvicorn
from anyio import to_thread
from fastapi import FastAPI

GRACE_SECONDS = 10
"""How long requests in flight may take to finish at shutdown."""

KEEP_ALIVE_SECONDS = 75
"""Longer than clients and proxies keep an idle connection, so that none is closed just as it is being reused."""

MOST_OPEN_FILES = 65_536


class Address:
    """Where to listen. Raises OSError if the host is unknown."""

    def __init__(self, host: str, port: int) -> None:
        found = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        ipv4 = [entry for entry in found if entry[0] == socket.AF_INET]
        family, _, _, _, address = (ipv4 or found)[0]
        self._family: socket.AddressFamily = family
        self._address: tuple[Any, ...] = address

    @property
    def is_loopback(self) -> bool:
        return ip_address(self._address[0]).is_loopback

    def listen(self) -> socket.socket:
        """From here on connections wait to be served. Raises OSError if the port is taken."""
        listener = socket.create_server(self._address, family=self._family)
        # asyncio does this only for sockets that it made. Without it, an answer in two packets waits 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener


def url_of(listener: socket.socket) -> str:
    """An address at which this machine reaches the listener."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def allow_many_connections() -> None:
    """The usual soft limit of 1,024 open files would be reached by as many event streams."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, MOST_OPEN_FILES)), hard))


class Server(uvicorn.Server):
    """On SIGTERM or SIGINT it hands its jobs back first, and then lets requests finish."""

    def __init__(self, app: FastAPI) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            log_level="warning",
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        super().__init__(config)
        self._context = app.state.context

    def catch_signals(self) -> None:
        """Have a signal stop the server in good order, even one that comes before it runs."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "should_exit", True))

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._context.watcher.close()
        await to_thread.run_sync(self._context.service.stop)
        await super().shutdown(sockets)
