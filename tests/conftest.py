import itertools
import signal

import pytest
from support.isolation import enter_private_network
from support.tool import needs_program

# Before anything starts a thread, or DDS.
enter_private_network()

# A shell ignores SIGINT in a background job, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Each test has a new domain, so that it cannot discover what is left of the one before.
DOMAINS = itertools.cycle(range(1, 100))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=needs_program("chromium"))


@pytest.fixture
def ros(tmp_path):
    from support.ros import Ros

    session = Ros(next(DOMAINS), tmp_path)
    yield session
    session.close()
