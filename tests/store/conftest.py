import pytest

import nx_csaw as csaw


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.csaw"


@pytest.fixture
def reloaded(path):
    def save_and_load(graph):
        graph.save(path)
        return csaw.load(path)

    return save_and_load
