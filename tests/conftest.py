import itertools
import signal

import pytest
from support.isolation import enter_private_network

# Before anything starts a thread, or DDS.
enter_private_network()

# A shell ignores SIGINT in a background job, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

DOMAINS = itertools.cycle(range(1, 100))


@pytest.fixture
def ros(tmp_path):
    from support.ros import Ros

    session = Ros(next(DOMAINS), tmp_path)
    yield session
    session.close()
