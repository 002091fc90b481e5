import os

import pytest

from tests.helpers.platform.days import small_market, undisturbed
from tests.helpers.platform.rig import Rig


@pytest.fixture(scope="session")
def case():
    return small_market().case()


@pytest.fixture(scope="session")
def expected(case):
    return undisturbed(case)


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def _nats_container():
    from testcontainers.community.nats import NatsContainer

    return NatsContainer("nats:2", jetstream=True)


@pytest.fixture(scope="session")
def platform(tmp_path_factory):
    """Every service in one process, for tests that harm none of them."""
    settings = {"max_attempts": 3, "ack_wait_seconds": 60, "max_table_rows": 5_000}
    with Rig(tmp_path_factory.mktemp("platform"), **settings) as rig:
        if os.environ.get("EDAM_TEST_CONTAINERS") == "1":
            rig.url = rig.enter_context(_nats_container()).nats_uri()
        else:
            rig.broker()
        rig.serve("all").ready()
        yield rig
