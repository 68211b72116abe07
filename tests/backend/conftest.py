import logging

import networkx as nx
import pytest


@pytest.fixture(autouse=True)
def no_cache_warning():
    with nx.config(warnings_to_ignore={"cache"}):
        yield


@pytest.fixture
def priority():
    with nx.config.backend_priority(algos=["csaw"], generators=["csaw"]):
        yield


@pytest.fixture
def ran(caplog):
    """Lists the functions that the dispatcher has handed to us."""
    caplog.set_level(logging.DEBUG, "networkx.utils.backends")
    return lambda: [
        record.args[1] for record in caplog.records if record.msg.startswith("Using backend")
    ]
