"""Sending and the outbox. Every connection here goes to the test's own receiver."""

import base64
import socket
import ssl
import stat
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from ipaddress import ip_address

import pytest
from standardwebhooks import Webhook

from queuesite.jobs.errors import CannotStart, Conflict
from queuesite.jobs.webhooks import outbox, sending
from queuesite.jobs.webhooks.addresses import AddressRule
from queuesite.jobs.webhooks.sending import DeliveryResult, send
from queuesite.jobs.webhooks.signing import SECRET_FILE, shared_key, signing_keys
from queuesite.settings import Settings
from tests.jobs.acting import OWNER, PROVED, complete_next, progress, submit, submit_sweep
from tests.servers.certificates import make_certificate
from tests.servers.receiver import SILENCE, TRICKLE, Receiver
from tests.servers.waiting import PATIENCE, wait_for

LOOPBACK = AddressRule(allow_loopback=True)


def to_loopback(host, port):
    return [ip_address("127.0.0.1")]


def webhook_when(service, job_id, state):
    return wait_for(lambda: (webhook := service.get(OWNER, job_id).webhook).state == state and webhook, state)


def claim(service, most=10, lease_seconds=600):
    with service.database.writing() as connection:
        return outbox.claim(connection, OWNER, most, lease_seconds)


def record(service, claimed, result, retry_delays=()):
    with service.database.writing() as connection:
        outbox.record(connection, [outbox.Attempted(claimed, result)], retry_delays)


def test_the_connection_goes_to_the_address_that_was_checked(receiver):
    url = f"http://me:secret@receiver.invalid:{receiver.port}/done?token=1"
    assert send(url, {}, b"{}", LOOPBACK, PATIENCE, to_loopback) == DeliveryResult(status=200)
    (delivery,) = receiver.deliveries
    assert (delivery.path, delivery.headers["host"]) == ("/done?token=1", f"receiver.invalid:{receiver.port}")
    assert delivery.headers["authorization"] == "Basic " + base64.b64encode(b"me:secret").decode()


def test_a_name_that_turns_out_to_be_loopback_is_refused(receiver):
    result = send(f"http://receiver.invalid:{receiver.port}/", {}, b"{}", AddressRule(), PATIENCE, to_loopback)
    assert "no public address" in result.error
    assert not result.worth_retrying
    assert receiver.deliveries == []


def test_an_unknown_name_is_worth_retrying():
    def not_found(host, port):
        raise socket.gaierror

    result = send("http://receiver.invalid/", {}, b"{}", LOOPBACK, PATIENCE, not_found)
    assert result == DeliveryResult(error="The receiver's name was not found.")


@pytest.mark.parametrize(
    ("status", "delivered", "retried"), [(204, True, True), (307, False, True), (410, False, False), (500, False, True)]
)
def test_only_2xx_succeeds_and_no_redirect_is_followed(receiver, status, delivered, retried):
    receiver.answer(status, 200)
    result = send(receiver.url, {}, b"{}", LOOPBACK, PATIENCE)
    assert (result.status, result.error is None, result.worth_retrying) == (status, delivered, retried)
    assert len(receiver.deliveries) == 1


@pytest.mark.parametrize("answer", [SILENCE, TRICKLE])
def test_the_timeout_covers_the_whole_exchange(receiver, answer):
    receiver.answer(answer)
    assert send(receiver.url, {}, b"{}", LOOPBACK, 0.3) == DeliveryResult(
        error="The receiver did not answer within 0.3 s."
    )


def test_processes_starting_together_generate_one_private_secret(tmp_path):
    with ThreadPoolExecutor(6) as pool:
        keys = set(pool.map(shared_key, [Settings(data_dir=tmp_path / "new")] * 6))
    assert [len(key) for key in keys] == [32]
    (path,) = (tmp_path / "new").iterdir()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.write_text("spoilt")
    with pytest.raises(CannotStart, match=SECRET_FILE):
        shared_key(Settings(data_dir=path.parent))


def test_retries_run_out_and_a_replay_starts_them_again(make_service, states, receiver, tmp_path):
    service = make_service(webhook_retry_delays="0.01")
    job_id = submit(service, webhook_url=receiver.url)
    with pytest.raises(Conflict, match="not ended"):
        service.replay_webhook(OWNER, job_id)
    with pytest.raises(Conflict, match="no webhook"):
        service.replay_webhook(OWNER, submit(service))
    receiver.answer(500, 500, 503, 200)
    complete_next(states)
    service.start(run_jobs=False)
    failed = webhook_when(service, job_id, "failed")
    assert (failed.attempts, failed.last_status, failed.next_attempt_at) == (2, 500, None)

    service.replay_webhook(OWNER, job_id)
    delivered = webhook_when(service, job_id, "delivered")
    assert (delivered.attempts, delivered.last_status, delivered.last_error) == (4, 200, None)
    verifier = Webhook((tmp_path / SECRET_FILE).read_text().strip())
    assert {verifier.verify(sent.body, sent.headers)["type"] for sent in receiver.deliveries} == {"job.completed"}
    assert len({(sent.headers["webhook-id"], sent.body) for sent in receiver.deliveries}) == 1
    assert b"queuesite_webhook_failures_total 3.0" in service.metrics()


def test_the_rule_in_force_when_sending_decides(make_service, receiver):
    lenient = make_service(loopback_only=False, webhook_allowed_networks="127.0.0.0/8")
    job_id = lenient.cancel(OWNER, submit(lenient, webhook_url=receiver.url)).id
    strict = make_service(loopback_only=False)
    strict.start(run_jobs=False)
    assert "not a public address" in webhook_when(strict, job_id, "failed").last_error
    assert receiver.deliveries == []


def test_a_silent_receiver_holds_up_no_other_webhook(make_service, receiver):
    service = make_service(webhook_timeout=10 * PATIENCE)
    service.start(run_jobs=False)
    receiver.answer(SILENCE, 200)
    service.cancel(OWNER, submit(service, webhook_url=receiver.url))
    receiver.wait(1)
    webhook_when(service, service.cancel(OWNER, submit(service, webhook_url=receiver.url)).id, "delivered")
    assert receiver.deliveries[1].json["type"] == "job.cancelled"


def test_a_webhook_whose_sender_went_silent_is_taken_again(service, receiver):
    job_id = service.cancel(OWNER, submit(service, webhook_url=receiver.url)).id
    (silent,) = claim(service, lease_seconds=-1)
    (second,) = claim(service)
    assert claim(service) == []
    record(service, second, DeliveryResult(status=200))
    record(service, silent, DeliveryResult(error="Too late."))
    webhook = service.get(OWNER, job_id).webhook
    assert (webhook.state, webhook.attempts, webhook.last_error) == ("delivered", 2, None)


def test_a_receiver_s_retry_after_delays_the_next_attempt(service, receiver):
    receiver.answer(429)
    for header, seconds in [
        ("3600", 3600),
        (formatdate(time.time() + 7200, usegmt=True), 7200),
        ("9" * 400, 86_400),
        ("soon", 0),
    ]:
        receiver.headers = {"Retry-After": header}
        job = service.cancel(OWNER, submit(service, webhook_url=receiver.url))
        (claimed,) = claim(service)
        record(service, claimed, send(receiver.url, {}, b"{}", LOOPBACK, PATIENCE), retry_delays=[300])
        delay = service.get(OWNER, job.id).webhook.next_attempt_at - job.finished_at
        assert delay.total_seconds() == pytest.approx(max(seconds, 300), abs=PATIENCE)


def test_a_short_secret_is_warned_of(caplog):
    for length, warnings in ((24, 0), (23, 1)):
        signing_keys(Settings(webhook_secret="whsec_" + base64.b64encode(b"k" * length).decode()))
        assert caplog.text.count("shorter than 24 bytes") == warnings


def test_a_missing_file_of_authorities_stops_only_https(receiver, tmp_path, monkeypatch):
    monkeypatch.setattr(sending, "_trusted_authorities", sending._trusted_authorities.__wrapped__)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    assert send(receiver.url, {}, b"{}", LOOPBACK, PATIENCE) == DeliveryResult(status=200)
    assert "SSL_CERT_FILE" in send(receiver.url.replace("http", "https"), {}, b"{}", LOOPBACK, PATIENCE).error


def test_a_sweep_s_webhook_falls_due_once_however_its_last_jobs_end(service, states, receiver):
    def state(sweep):
        return service.get_sweep(OWNER, sweep.id).webhook.state

    for _ in range(5):
        raced = submit_sweep(service, scales=[1, 2, 3, 4], webhook_url=receiver.url)
        attempts = list(iter(states.claim, None))
        assert state(raced) == "waiting"
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda attempt: states.finish(attempt, progress(), PROVED), attempts))
        assert state(raced) == "pending"
    cancelled = service.cancel_sweep(OWNER, submit_sweep(service, webhook_url=receiver.url).id)
    shortened = submit_sweep(service, webhook_url=receiver.url, metadata={"study": 7})
    complete_next(states)
    with pytest.raises(Conflict, match="sweep has not ended"):
        service.replay_sweep_webhook(OWNER, shortened.id)
    service.delete(OWNER, shortened.rows[1].job_id)

    service.start(run_jobs=False)
    wait_for(lambda: all(sweep.webhook.state == "delivered" for sweep in service.list_sweeps(OWNER)))
    events = {sent.json["data"]["id"]: sent.json for sent in receiver.deliveries}
    assert len(events) == len(receiver.deliveries) == 7
    assert (events[raced.id]["type"], events[raced.id]["data"]["finished"]) == ("sweep.completed", 4)
    assert events[cancelled.id]["type"] == "sweep.cancelled"
    assert (events[shortened.id]["data"]["points"], events[shortened.id]["data"]["metadata"]) == (1, {"study": 7})


def test_the_certificate_must_be_trusted_and_match_the_name_not_the_address(tmp_path, monkeypatch):
    certificate, key = make_certificate(tmp_path, "receiver.invalid")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    monkeypatch.setattr(sending, "_trusted_authorities", sending._trusted_authorities.__wrapped__)

    def error(host):
        return send(f"https://{host}:{receiver.port}/", {}, b"{}", LOOPBACK, PATIENCE, to_loopback).error

    with Receiver(tls) as receiver:
        assert "certificate" in error("receiver.invalid")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert "certificate" in error("another.invalid")
        assert error("receiver.invalid") is None
        assert len(receiver.deliveries) == 1
