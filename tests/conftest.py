import os
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def config():
    """Our settings, on the CPU. Whatever a test sets is undone."""
    with nx.config.backends.csaw(device="cpu") as settings:
        yield settings


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs."""
    folder = os.environ.get("NX_CSAW_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set NX_CSAW_DATA to the folder of real graphs")
    return Path(folder)
