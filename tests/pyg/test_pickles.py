"""A loader that an earlier release pickled goes on with the batches that it would have given."""

import json
import pickle
from pathlib import Path

import pytest

pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)

from tests.pickles.pyg_examples import next_pass

FIXTURES = sorted((Path(__file__).parent.parent / "pickles").glob("*/pyg/*.pickle"))


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: f"{path.parts[-3]}/{path.stem}")
def test_a_pickled_loader_gives_the_batches_of_its_release(path):
    expected = json.loads(path.with_name("contents.json").read_text())[path.stem]
    assert next_pass(pickle.loads(path.read_bytes())) == expected
