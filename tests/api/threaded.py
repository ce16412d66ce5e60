"""The application in a thread of the test's own process. It starts far sooner than `queuesite serve`."""

import threading
from contextlib import contextmanager

import httpx

from queuesite.api.application import create_app
from queuesite.api.server import Address, Server, url_of
from tests.servers.waiting import PATIENCE


@contextmanager
def serving(service, loopback_only=True):
    """A client. The server listens on loopback, whatever it is told about who can reach it."""
    server = Server(create_app(service, loopback_only))
    with Address("127.0.0.1", 0).listen() as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            with httpx.Client(base_url=url_of(listener), timeout=PATIENCE, trust_env=False) as client:
                client.get("/health").raise_for_status()
                yield client
        finally:
            server.should_exit = True
            thread.join()
