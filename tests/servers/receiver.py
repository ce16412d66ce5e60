"""A webhook receiver that records what it is sent and answers as told."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.servers.processes import free_port
from tests.servers.waiting import wait_for

SILENCE = "silence"
TRICKLE = "trickle"
"""Answers besides a status: none at all, and one that never ends, a byte at a time."""


@dataclass
class Delivery:
    path: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Receiver:
    def __init__(self, tls=None):
        self.port = free_port()
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}/done"
        self.deliveries = []
        self.stopped = threading.Event()
        self.headers = {}
        """Sent with each answer."""
        self._answers = [200]
        self._tls = tls

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.stopped.clear()
        self._server = _Server(("127.0.0.1", self.port), _Handler)
        self._server.receiver = self
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def stop(self):
        self.stopped.set()
        self._server.shutdown()
        self._server.server_close()

    def answer(self, *answers):
        """One for each coming delivery; the last is repeated."""
        self._answers = list(answers)

    def next_answer(self):
        return self._answers.pop(0) if len(self._answers) > 1 else self._answers[0]

    def wait(self, count=1):
        wait_for(lambda: len(self.deliveries) >= count, f"{count} webhooks")
        return list(self.deliveries)


class _Server(ThreadingHTTPServer):
    request_queue_size = 256


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server.receiver
        length = int(self.headers["content-length"])
        body = self.rfile.read(length)
        if len(body) < length:
            return  # The sender was killed in mid-request, which delivers nothing.
        answer = receiver.next_answer()
        receiver.deliveries.append(Delivery(self.path, {key.lower(): text for key, text in self.headers.items()}, body))
        with suppress(OSError):
            self._answer(answer, receiver)

    def _answer(self, answer, receiver):
        if answer == SILENCE:
            receiver.stopped.wait()
        elif answer == TRICKLE:
            self.wfile.write(b"HTTP/1.1 200 OK\r\nPadding: ")
            while not receiver.stopped.wait(0.05):
                self.wfile.write(b"x")
        else:
            self.send_response(answer)
            self.send_header("location", receiver.url + "/elsewhere")
            self.send_header("content-length", "0")
            for name, value in receiver.headers.items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *_):
        pass
