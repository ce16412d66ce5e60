"""What one caller's work costs another.

Timed requests are plain HTTP, since `Client` also checks an instance before it posts and fetches the plan afterwards.
"""

import os
import selectors
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import httpx

from queuesite import Client, Instance
from queuesite.api.server import allow_many_connections
from tests.jobs.instances import encoded, endless, generated, small
from tests.servers.deployment import Deployment, bearer
from tests.servers.receiver import SILENCE, Receiver
from tests.servers.waiting import PATIENCE, wait_for

BUSY = "the-busy-caller-s-key"
OTHER = "the-other-caller-s-key"
READS = 100
PAUSE_SECONDS = 0.03


def listing_seconds(service: Deployment, streams: int) -> list[float]:
    """Of each `GET /jobs` of a full page, while the streams follow one job that is being solved."""
    with Client(service.url, BUSY) as client:
        while len(list(client.jobs())) < 50:
            client.wait(client.submit(small()))
        job = client.submit(endless())
        with _following(service, job.id, streams):
            seconds = []
            for _ in range(READS):
                began = time.perf_counter()
                service.client.get("/jobs", headers=bearer(BUSY)).raise_for_status()
                seconds.append(time.perf_counter() - began)
                time.sleep(PAUSE_SECONDS)
            client.cancel(job)
    return seconds


def seconds_behind_jobs(service: Deployment, jobs: int, each_seconds: float) -> float:
    """From POST to the end of a small job that arrives just as both solvers have started on another key's."""
    with Client(service.url, BUSY) as busy:
        instance = Instance(**endless(each_seconds))
        queued = [busy.submit(instance) for _ in range(jobs)]
        wait_for(lambda: len(list(busy.jobs(status="running"))) == 2, "both solvers to be busy")
        began = time.perf_counter()
        ended = service.client.post("/jobs?wait=55", json=small(), headers=bearer(OTHER)).raise_for_status().json()
        seconds = time.perf_counter() - began
        if ended["status"] != "completed":
            raise RuntimeError(f"the small job is {ended['status']} after {seconds:.0f} s")
        for job in reversed(queued):
            busy.cancel(job)
    return seconds


def seconds_behind_uploads(service: Deployment, uploads: int) -> float:
    """Of a small `/validate`, beside another key's uploads of 20 MB."""
    body = encoded(generated(2000, 170))

    def validate(content: bytes, key: str) -> None:
        with httpx.Client(base_url=service.url, timeout=PATIENCE, trust_env=False) as client:
            client.post("/validate", content=content, headers=bearer(key)).raise_for_status()

    with ThreadPoolExecutor(uploads) as pool:
        sending = pool.map(validate, [body] * uploads, [BUSY] * uploads)
        time.sleep(1)
        began = time.perf_counter()
        validate(encoded(small()), OTHER)
        seconds = time.perf_counter() - began
        list(sending)
    return seconds


def seconds_behind_deliveries(service: Deployment, deliveries: int) -> float:
    """From POST to the webhook of a small job, while another key's receiver never answers."""
    with Client(service.url, BUSY) as busy, Receiver() as stuck, Receiver() as own:
        stuck.answer(SILENCE)
        instance = Instance(**small(webhook_url=stuck.url))
        jobs = [busy.submit(instance) for _ in range(deliveries)]
        busy.wait(jobs[-1])
        began = time.perf_counter()
        service.client.post("/jobs", json=small(webhook_url=own.url), headers=bearer(OTHER)).raise_for_status()
        own.wait()
        seconds = time.perf_counter() - began
        for job in jobs:
            busy.delete(job)
    return seconds


@contextmanager
def _following(service: Deployment, job_id: str, streams: int) -> Iterator[None]:
    """The job must end before the block does. Raises unless every stream sees that."""
    allow_many_connections()
    request = f"GET /jobs/{job_id}/events HTTP/1.0\r\nAuthorization: Bearer {BUSY}\r\n\r\n".encode()
    with ExitStack() as cleanup:
        selector = cleanup.enter_context(selectors.DefaultSelector())
        received = [bytearray() for _ in range(streams)]
        for text in received:
            connection = cleanup.enter_context(socket.create_connection(("127.0.0.1", service.port), PATIENCE))
            connection.sendall(request)
            text += connection.recv(65536)
            selector.register(connection, selectors.EVENT_READ, text)
        reader = threading.Thread(target=_read_to_the_end, args=[selector], daemon=True)
        reader.start()
        yield
        reader.join(PATIENCE)
    if not all(b"event: end" in text for text in received):
        raise RuntimeError("a stream did not see its job end")


def _read_to_the_end(selector: selectors.BaseSelector) -> None:
    while selector.get_map():
        for stream, _ in selector.select():
            if piece := os.read(stream.fd, 65536):
                stream.data.extend(piece)
            else:
                selector.unregister(stream.fileobj)
