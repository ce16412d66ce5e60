import gzip
import json
import socket
import subprocess
import sys
import tempfile
import zlib
from shutil import which

import psutil
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from queuesite.api.bodies import SMALL_BODY_BYTES
from queuesite.api.payloads import LONG_BYTES
from tests.api.answers import pointers, problem
from tests.jobs.instances import encoded, generated, small
from tests.servers.deployment import Deployment
from tests.servers.waiting import PATIENCE, wait_for

GZIP = {"Content-Encoding": "gzip"}
TEXT = json.dumps(small(name="Zürich 診療所"), ensure_ascii=False, indent=1)


def stored(client, response):
    assert response.status_code == 202, response.text
    return client.get(f"{response.headers['location']}/instance").content


def in_pieces(data, size):
    return (data[start : start + size] for start in range(0, len(data), size))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_is_stored_as_the_same_utf8(live, encoding):
    assert stored(live.client, live.client.post("/jobs", content=TEXT.encode(encoding))) == TEXT.encode()


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain", "application/json; v=1"])
def test_the_content_type_does_not_matter(live, content_type):
    response = live.client.post("/jobs", content=TEXT, headers={"Content-Type": content_type})
    assert stored(live.client, response) == TEXT.encode()


@pytest.mark.skipif(not which("curl"), reason="curl is not installed")
def test_plain_curl(live, tmp_path):
    (tmp_path / "instance.json").write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    command = ["curl", "-sS", "--noproxy", "*", "-d", "@instance.json", f"{live.url}/jobs"]
    job = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert job["name"] == "Zürich 診療所"


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ('"demand": 10', '"demand": NaN', "/customers/0/demand"),
        ('"demand": 10', '"demand": -Infinity', "/customers/0/demand"),
        ('"demand": 10', '"demand": 1e999', "/customers/0/demand"),
        ('"demand": 10', '"demand": ' + "9" * 5000, "/customers/0/demand"),
        ('"demand": 10', '"demand": "' + "x" * 500_000 + '"', "/customers/0/demand"),
        ('"demand": 10', '"demand": 10, "demand": 11', "/customers/0/demand"),
        ('"demand": 10', '"demnad": 10', "/customers/0/demnad"),
        ('"south"', '"north"', "/customers/1/id"),
        ('"south"', '"so\\u0000uth"', "/customers/1/id"),
        ('"Small"', '"\\ud800"', "/name"),
        ('"name"', '"\\udc00"', "/?"),
        ("[3, 1]", "[3]", "/access_cost/matrix/1"),
        ("[3, 1]", "[" * 100_000, ""),
        ("}}", "}", ""),
    ],
    ids=lambda value: value[:24],
)
@pytest.mark.parametrize("route", ["/jobs", "/validate"])
def test_a_bad_instance_gets_a_short_problem_that_names_the_place(live, route, old, new, pointer):
    response = live.client.post(route, content=json.dumps(small()).replace(old, new))
    assert pointers(response)[0] == pointer


@pytest.mark.parametrize("body", [b"", b"null", b"[]", b"7", b"\xff\xfe\x00", b"\x80abc", b"a=1&b=2"])
@pytest.mark.parametrize("route", ["/jobs", "/validate", "/evaluate", "/sweeps", "/jobs/{}/scenarios"])
def test_a_body_that_is_no_document_is_refused(live, solved, route, body):
    assert pointers(live.client.post(route.format(solved), content=body)) == [""]


def test_a_large_body_is_parsed_in_another_process_and_leaves_no_file(idle, tmp_path, monkeypatch):
    def parse_here(*_):
        raise AssertionError("parsed in the server's process")

    monkeypatch.setattr("queuesite.api.intake.read_instance", parse_here)
    monkeypatch.delattr(sys.modules["__main__"], "__file__", raising=False)  # As under `python -c`.
    monkeypatch.setattr(tempfile, "tempdir", str(spool := tmp_path / "spool"))
    spool.mkdir()
    client, body = idle(), encoded(generated(300, 20))
    assert len(body) > max(SMALL_BODY_BYTES, LONG_BYTES)
    assert stored(client, client.post("/jobs", content=body)) == body
    assert pointers(client.post("/jobs", content=body.replace(b'"demand"', b'"demands"', 1))) == [
        "/customers/0/demands"
    ]
    wait_for(lambda: not list(spool.iterdir()), "the temporary files to go")


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
@given(padding=st.sampled_from([0, SMALL_BODY_BYTES, 3 * 2**20]), cut=st.integers(0, 400), piece=st.integers(7, 5000))
def test_gzip_is_read_whatever_its_members_and_pieces(live, padding, cut, piece):
    body = encoded(small()) + b" " * padding
    packed = gzip.compress(body[:cut]) + gzip.compress(body[cut:])
    assert stored(live.client, live.client.post("/jobs", content=in_pieces(packed, piece), headers=GZIP)) == body


@pytest.mark.parametrize(
    "body", [b"", b"{}", gzip.compress(b"{}", mtime=0)[:-3], gzip.compress(b"{}", mtime=0) + b"junk"]
)
def test_broken_gzip(live, body):
    problem(live.client.post("/jobs", content=body, headers=GZIP), 400, "bad_gzip")


def test_another_encoding_is_refused_with_the_one_that_works(live):
    response = live.client.post("/jobs", content=b"{}", headers={"Content-Encoding": "br"})
    problem(response, 415)
    assert response.headers["accept-encoding"] == "gzip"


@pytest.mark.parametrize("send", [lambda body: {"content": body}, lambda body: {"content": in_pieces(body, 100)}])
def test_the_size_limit_is_exact(idle, send):
    client, body = idle(limits={"max_body_bytes": 1000}), encoded(small()).ljust(1000)
    assert client.post("/jobs", **send(body)).status_code == 202
    assert client.post("/jobs", headers=GZIP, **send(gzip.compress(body))).status_code == 202
    for response in (
        client.post("/jobs", **send(body + b" ")),
        client.post("/jobs", headers=GZIP, **send(gzip.compress(body + b" "))),
    ):
        assert "1,000 bytes (QUEUESITE_MAX_BODY_BYTES)" in problem(response, 413)["detail"]


def test_a_declared_length_past_the_limit_is_refused_before_the_body_is_sent(live):
    with socket.create_connection(("127.0.0.1", live.port), PATIENCE) as connection:
        connection.sendall(b"POST /jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_client_that_stalls_is_sent_away(client, monkeypatch):
    monkeypatch.setattr("queuesite.api.bodies.SILENCE_SECONDS", 0.05)
    with socket.create_connection(("127.0.0.1", client.base_url.port), PATIENCE) as connection:
        connection.sendall(b"POST /jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999\r\n\r\n{")
        assert connection.makefile("rb").read().startswith(b"HTTP/1.1 408")


def test_a_client_that_hangs_up_is_no_error(live):
    before = len(live.api.log)
    with socket.create_connection(("127.0.0.1", live.port), PATIENCE) as connection:
        connection.sendall(b"POST /validate HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999\r\n\r\n{")
    wait_for(lambda: '"path": "/validate"' in live.api.log[before:], "the request to be logged")
    assert "Traceback" not in live.api.log[before:]


@pytest.mark.parametrize(
    ("limit", "value", "change"),
    [
        ("max_nesting", 3, {}),
        ("max_cells", 3, {}),
        ("max_time_limit", 10, {"options": {"time_limit": 11}}),
    ],
)
def test_a_limit_is_named(idle, limit, value, change):
    response = idle(limits={limit: value}).post("/jobs", json=small(**change))
    assert f"QUEUESITE_{limit.upper()}" in problem(response, 422, "over_limit")["detail"]


@pytest.mark.skipif(not psutil.LINUX, reason="the memory cap needs Linux")
def test_bodies_that_would_swell_are_refused_under_a_memory_cap(tmp_path):
    packer = zlib.compressobj(1, wbits=31)
    mebibyte = packer.compress(b" " * 2**20) + packer.flush()
    with Deployment(tmp_path, memory_limit_mb=100, concurrency=1) as server:
        server.start_api()
        process = psutil.Process(server.api.popen.pid)
        cap = process.memory_info().data + 150 * 2**20
        process.rlimit(psutil.RLIMIT_DATA, (cap, psutil.RLIM_INFINITY))

        bomb = server.client.post("/jobs", content=mebibyte * 4096, headers=GZIP)
        assert "QUEUESITE_MAX_BODY_BYTES" in problem(bomb, 413)["detail"]
        swelling = server.client.post(
            "/jobs", content=gzip.compress(b"[" + b"0.5," * 5_000_000 + b"0]", 1), headers=GZIP
        )
        assert "QUEUESITE_MEMORY_LIMIT_MB" in problem(swelling, 413)["detail"]
        assert server.client.post("/validate", json=small()).json()["valid"]
