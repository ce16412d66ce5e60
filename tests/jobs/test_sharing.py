"""Owners take turns, and learn nothing of each other."""

import asyncio
import base64
import random

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from queuesite.api.turns import FairSemaphore
from queuesite.jobs.attempts import ProgressReport
from queuesite.jobs.owners import ANONYMOUS
from queuesite.jobs.requests import JobQuery
from queuesite.jobs.scheduling import Waiting, in_turn
from queuesite.jobs.webhooks import dispatcher
from tests.jobs.acting import OWNER, PROVED, complete_next, progress, submit, submit_sweep
from tests.servers.receiver import SILENCE, Receiver
from tests.servers.waiting import PATIENCE, wait_for


def secret(letter):
    return "whsec_" + base64.b64encode(letter * 32).decode()


def test_a_newcomer_gets_the_next_solver_and_keeps_its_share(service, states):
    busy = [row.job_id for row in submit_sweep(service, scales=range(1, 9), owner="busy").rows]
    first = states.claim()
    assert [first.job_id, states.claim().job_id] == busy[:2]
    short = [submit(service) for _ in range(3)]
    states.finish(first, progress(), PROVED)
    assert [complete_next(states) for _ in range(4)] == [*short, busy[2]]


def test_an_owner_with_a_long_job_can_still_start_a_short_one(service, states):
    submit(service)
    states.claim()
    submit_sweep(service, scales=range(1, 9), owner="busy")
    running = states.claim()
    short = submit(service)
    states.finish(running, progress(), PROVED)
    assert states.claim().job_id == short


@pytest.mark.parametrize("seed", range(20))
def test_nobody_without_a_solver_is_passed_over_for_long(seed):
    """Random arrivals and endings. While such an owner waits, no other starts more than one job."""
    draw = random.Random(seed)
    owners = "abcd"[: draw.randint(2, 4)]
    solvers = draw.randint(1, 4)
    queues = {owner: [] for owner in owners}
    last_start = dict.fromkeys(owners, 0)
    passed_by = {owner: [] for owner in owners}
    running = []
    for now in range(1, 600):
        if draw.random() < 0.6:
            queues[draw.choices(owners, weights=[8, 2, 1, 1][: len(owners)])[0]].append(now)
        elif running:
            running.pop(draw.randrange(len(running)))
        waiting = [
            Waiting(each, queues[each][0], last_start[each], running.count(each)) for each in owners if queues[each]
        ]
        if waiting and len(running) < solvers:
            chosen = in_turn(waiting)[0]
            for other in waiting:
                is_kept_out = other.owner != chosen and not other.running
                passed_by[other.owner] = [*passed_by[other.owner], chosen] if is_kept_out else []
                assert len(set(passed_by[other.owner])) == len(passed_by[other.owner])
            queues[chosen].pop(0)
            last_start[chosen] = now + 0.5
            running.append(chosen)
    assert all(last_start.values())


def test_places_in_line_and_cursors_do_not_depend_on_another_owner(service, states):
    def view(owner, noise):
        for _ in range(3):
            submit(service, owner=owner)
            for _ in range(noise):
                submit(service, owner="another")
            submit_sweep(service, owner=owner)
        pages = [service.list(owner, JobQuery(limit=4))]
        pages.append(service.list(owner, JobQuery(cursor=pages[0].next_cursor)))
        listed = [job for page in pages for job in page.jobs]
        assert [job.queue_position for job in listed] == [service.get(owner, job.id).queue_position for job in listed]
        return pages[0].next_cursor, [job.queue_position for job in listed]

    assert view("quiet", noise=0) == view("crowded", noise=2) == ("6", [9, 8, 3, 7, 6, 2, 5, 4, 1])


def test_a_place_in_line_advances_and_is_kept_by_a_job_that_is_handed_back(service, states):
    def places():
        return [job.queue_position for job in service.list(OWNER).jobs]

    submit(service)
    submit(service)
    attempt = states.claim()
    assert places() == [1, None]
    states.hand_back(attempt, ProgressReport())
    assert places() == [2, 1]


def test_a_cursor_hides_later_arrivals_even_after_deletions(service):
    oldest, *others = [submit(service) for _ in range(3)]
    cursor = service.list(OWNER, JobQuery(limit=1)).next_cursor
    for job_id in others:
        service.delete(OWNER, job_id)
    submit(service)
    assert [job.id for job in service.list(OWNER, JobQuery(cursor=cursor)).jobs] == [oldest]


@pytest.fixture
def keyring(make_service):
    def load(**settings):
        service = make_service(**settings)
        service.keyring.load(service.database)
        return service.keyring

    return load


def test_each_key_is_its_own_owner_for_good(keyring):
    keys = keyring(api_keys="first-key,north=second-key")
    assert keys.owner("first-key") == "21b045d07e0015f7453dbd4e04b6e316bf75d9eaf04cc0b2b228f11ecb1c635a"
    assert keys.owner("north=second-key") not in (None, ANONYMOUS, keys.owner("first-key"))
    strangers = (None, "", "first-ke", "second-key", "é\ud800", keys.owner("first-key"))
    assert {keys.owner(token) for token in strangers} == {None}
    assert keyring().owner(None) == ANONYMOUS


def test_jobs_stay_with_a_key_that_gets_a_name_and_with_the_key_that_replaces_it(keyring, service):
    owner = keyring(api_keys="old").owner("old")
    submit(service, owner=owner)
    both = keyring(named_keys="north=new,north=old")
    assert both.owner("new") == both.owner("old") == owner
    replaced = keyring(named_keys="north=newer")
    assert (replaced.owner("newer"), replaced.owner("old")) == (owner, None)
    assert keyring(named_keys="north=newer,south=old").owner("old") != owner


def test_a_name_s_webhooks_are_signed_with_its_own_secret(make_service, receiver):
    service = make_service(
        named_keys="north=n,south=s", webhook_secret=secret(b"x"), webhook_secrets=f"north={secret(b'n')}"
    )
    service.start(run_jobs=False)
    for count, (key, own, other) in enumerate([("n", b"n", b"x"), ("s", b"x", b"n")], start=1):
        owner = service.keyring.owner(key)
        service.cancel(owner, submit(service, owner=owner, webhook_url=receiver.url))
        sent = receiver.wait(count)[-1]
        Webhook(secret(own)).verify(sent.body, sent.headers)
        with pytest.raises(WebhookVerificationError):
            Webhook(secret(other)).verify(sent.body, sent.headers)


def test_deliveries_that_hang_hold_up_no_other_owner_s(make_service, receiver, monkeypatch):
    monkeypatch.setattr(dispatcher, "SENDERS", 3)
    service = make_service(webhook_timeout=10 * PATIENCE)
    service.start(run_jobs=False)
    with Receiver() as stuck:
        stuck.answer(SILENCE)
        for _ in range(6):
            service.cancel("busy", submit(service, owner="busy", webhook_url=stuck.url))
        stuck.wait(3)
        job_id = service.cancel(OWNER, submit(service, webhook_url=receiver.url)).id
        wait_for(lambda: service.get(OWNER, job_id).webhook.state == "delivered")
        assert len(stuck.deliveries) == 3


def test_helpers_go_round_and_one_who_gives_up_loses_no_slot():
    async def scene():
        turns = FairSemaphore(slots=2, reserve=1)
        started = []
        releases = {}

        async def hold(name):
            async with turns.slot(name[0]):
                started.append(name)
                await releases[name].wait()

        async def settle():
            for _ in range(5):
                await asyncio.sleep(0)

        tasks = {}
        for name in ("a1", "a2", "a3", "a4", "b1", "b2", "c1", "c2"):
            releases[name] = asyncio.Event()
            tasks[name] = asyncio.create_task(hold(name))
        await settle()
        assert started == ["a1", "a2", "b1"]
        tasks.pop("c2").cancel()
        for name in ("a1", "b1", "a2", "c1", "b2", "a3", "a4"):
            releases[name].set()
            await settle()
        await asyncio.gather(*tasks.values())
        return started

    assert asyncio.run(scene()) == ["a1", "a2", "b1", "c1", "b2", "a3", "a4"]
