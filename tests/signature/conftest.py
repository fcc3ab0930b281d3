import pytest

from firmware_sim import Signer
from pend.signature import enroll


@pytest.fixture(scope="session")
def signer():
    return Signer(3)


@pytest.fixture(scope="session")
def references(signer):
    return [signer.sign(attempt) for attempt in range(5)]


@pytest.fixture(scope="session")
def template(references):
    return enroll(references)
