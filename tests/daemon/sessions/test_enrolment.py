"""The `enroll` session, through the real daemon."""

import numpy as np
import pytest

from firmware_sim import Signer
from pend.ink import Ink
from tests.daemon.sessions.customer import Customer
from tests.harness import wait_until

DOT = Ink([np.full((6, 2), 40.0)])
LINE = Ink([np.linspace((20.0, 40.0), (100.0, 42.0), 150)])


@pytest.fixture
def daemon(shared_daemon):
    return shared_daemon


def offer(customer, *inks):
    """How far the enrolment is after each ink, and why it was refused."""
    answers = []
    for ink in inks:
        customer.write(ink)
        progress = customer.daemon.expect("enroll.progress", user=customer.name)
        answers.append((progress["have"], progress["reason"]))
    return answers


def test_each_refused_signature_gets_its_reason(daemon):
    ann = Customer(daemon)
    ann.ask("enroll")
    first = ann.genuine()
    answers = offer(ann, DOT, LINE, first, first, ann.genuine(), Signer(2).sign())
    assert answers == [(0, "too_short"), (0, "too_simple"), (1, None), (1, "copy"), (2, None), (2, "unlike_others")]
    daemon.request(op="feed", points=ann.genuine().strokes[0][:, :3].tolist(), lift=True)
    daemon.request(op="finish")
    assert daemon.expect("enroll.progress")["reason"] == "other_source"
    assert offer(ann, *(ann.genuine() for _ in range(3))) == [(3, None), (4, None), (5, None)]
    assert daemon.expect("enroll.done")["enrolled"] and ann.verify()["accepted"]


def test_an_odd_first_signature_does_not_block_the_rest(daemon):
    ann = Customer(daemon)
    ann.ask("enroll")
    answers = offer(ann, Signer(2).sign(), *(ann.genuine() for _ in range(5)))
    assert [have for have, _ in answers] == [1, 1, 1, 0, 1, 2]


def test_a_user_is_replaced_only_on_request_and_only_by_a_whole_enrolment(daemon):
    ann = Customer(daemon).enroll()
    assert daemon.request(op="enroll", user=ann.name)["error"] == "exists"
    heir = Customer(daemon, seed=2)
    heir.name = ann.name
    session = heir.ask("enroll", replace=True)
    heir.write(heir.genuine())
    daemon.request(op="cancel")
    done = daemon.expect("enroll.done", session=session)
    assert (done["enrolled"], done["reason"]) == (False, "cancelled")
    assert ann.verify()["accepted"]
    heir.enroll(replace=True)
    assert (heir.verify()["reason"], ann.verify()["reason"]) == (None, "mismatch")


def test_endless_refusals_end_the_enrolment(daemon):
    ann = Customer(daemon)
    ann.ask("enroll")
    offer(ann, *[DOT] * 20)
    assert daemon.expect("enroll.done")["reason"] == "too_many_refusals"
    wait_until(lambda: ann.trail() == [("enroll", "too_many_refusals")])
