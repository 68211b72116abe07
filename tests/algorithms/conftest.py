import pytest


@pytest.fixture(params=["auto", "its"])
def selection(request, config):
    """Runs a test under each way of selecting."""
    config.selection = request.param
    return request.param
