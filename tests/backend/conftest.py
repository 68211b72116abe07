import logging
import math

import networkx as nx
import pytest

from nx_csaw_backend.interface import backend


@pytest.fixture(autouse=True)
def loaded(monkeypatch):
    """As if a function had run before, so that no decision depends on the order of tests."""
    monkeypatch.setattr(backend, "_forgone", math.inf)


@pytest.fixture
def eager(priority, monkeypatch):
    """A priority under which we take every call that we can run, however small."""
    monkeypatch.setattr(backend, "should_run", lambda *_: True)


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
