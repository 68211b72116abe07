"""Damaged stores. `Forgery` follows docs/store-format.md, and shares no code with the reader."""

import hashlib
import json
import struct
import zlib

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._store import verify
from tests.store import examples


class Forgery:
    """A store to edit, and then to write with checksums that hold."""

    def __init__(self, graph, path):
        graph.save(path)
        data, self.path = path.read_bytes(), path
        _, self.version, start, _ = struct.unpack_from("<8sQQQ", data)
        header = json.loads(data[start:])
        self.graph = header["graph"]
        self.arrays = [
            np.frombuffer(data, s["dtype"], s["count"], s["offset"]).copy()
            for s in header["sections"]
        ]

    def put(self, name, place, value):
        self.arrays[self.graph[name]][place] = value

    def replace(self, record, old, new):
        data = self.arrays[record["cells"]].tobytes()
        assert old in data
        self.arrays[record["cells"]] = np.frombuffer(data.replace(old, new), np.uint8)

    def load(self):
        body, sections = b"", []
        for array in self.arrays:
            data = array.tobytes() + bytes(-array.nbytes % 64)
            place = {"offset": 64 + len(body), "dtype": array.dtype.str, "count": len(array)}
            sections.append(place | {"crc32": zlib.crc32(data)})
            body += data
        header = json.dumps({"graph": self.graph, "sections": sections}).encode()
        fields = struct.pack(
            "<8sQQQ", b"\x89CSAW\r\n\x1a", self.version, 64 + len(body), len(header)
        )
        self.path.unlink()
        self.path.write_bytes(fields + hashlib.sha256(fields + header).digest() + body + header)
        return csaw.load(self.path)


def parallel_edges(directed):
    """Directed, its offsets are 0 3 4 5, its targets 1 1 2 2 0, and its edges 0 1 2 3 4."""
    edges = {"src": [10, 10, 10, 20, 30], "dst": [20, 20, 30, 30, 10], "ok": [True] * 5}
    return csaw.from_edgelist(pd.DataFrame(edges), directed=directed)


@pytest.mark.parametrize("name", examples.FIXTURES)
def test_a_store_written_from_the_documentation_opens(name, path):
    graph = examples.FIXTURES[name]()
    examples.assert_same_graph(Forgery(graph, path).load(), graph)


def test_every_changed_byte_is_noticed(path):
    parallel_edges(True).save(path)
    data = path.read_bytes()
    for place in range(len(data)):
        path.write_bytes(data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :])
        with pytest.raises(ValueError, match=r"is damaged|not a graph store|newer than"):
            csaw.load(path)


def test_every_truncation_is_called_one(path):
    parallel_edges(True).save(path)
    data = path.read_bytes()
    for size in range(len(data)):
        path.write_bytes(data[:size])
        with pytest.raises(ValueError, match=r"graph\.csaw is damaged: it is truncated"):
            csaw.load(path)
    path.write_bytes(data + b"\0")
    with pytest.raises(ValueError, match="too long"):
        csaw.load(path)


def test_a_newer_store_asks_for_an_upgrade(path):
    store = Forgery(parallel_edges(True), path)
    store.version = 2
    with pytest.raises(ValueError, match=r"version 2, which is newer .* Upgrade"):
        store.load()


@pytest.mark.parametrize("step", [1, 2, 100])
@pytest.mark.parametrize(
    ("directed", "name", "place", "value", "message"),
    [
        (True, "targets", 4, 3, "target of arc 4 is 3"),
        (True, "targets", 0, -1, "target of arc 0 is -1"),
        (True, "targets", 2, 0, "row of node 0 is out of order"),
        (True, "offsets", 0, 1, "offsets do not run from 0"),
        (True, "offsets", 3, 6, "offsets do not run from 0"),
        (True, "offsets", 1, 2**40, "offsets decrease at node 1"),
        (True, "offsets", 1, -1, "offsets decrease at node 0"),
        (True, "edges", 3, 5, "edge number of arc 3 is 5"),
        (True, "edges", 3, -1, "edge number of arc 3 is -1"),
        (True, "edges", [0, 1], [1, 0], "row of node 0 is out of order"),
        (True, "edges", 3, 2, "same edge number"),
        (False, "targets", 0, 0, "no mirror image"),
        (False, "edges", 2, 3, "no mirror image"),
    ],
)
def test_bad_arcs_are_found_though_the_checksums_hold(
    directed, name, place, value, message, step, path, monkeypatch
):
    monkeypatch.setattr(verify, "_STEP", step)
    store = Forgery(parallel_edges(directed), path)
    assert store.load().number_of_edges() == 5
    store.put(name, place, value)
    with pytest.raises(ValueError, match=message):
        store.load()


def shorten(store, number):
    store.arrays[number] = store.arrays[number][:-1]


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (lambda s: s.graph.update(nodes=4), "'offsets' has 4 entries, not 5"),
        (lambda s: s.graph.update(edge_count=4), "arcs make 5 edges, not 4"),
        (lambda s: s.graph.update(directed=False), "no mirror image"),
        (lambda s: s.graph.update(library="this"), "unknown frame library"),
        (lambda s: s.graph.update(targets=s.graph["offsets"]), "cannot have the type"),
        (lambda s: s.graph.update({"class": {"name": "x", "multigraph": False}}), "parallel"),
        (lambda s: s.graph["node_data"].update(rows=2), "node attributes have 2 rows"),
        (lambda s: shorten(s, s.graph["labels"]["numbers"]), "labels, 'numbers' has 2 entries"),
        (lambda s: s.arrays[s.graph["labels"]["numbers"]].fill(7), "do not ascend"),
        (lambda s: shorten(s, s.graph["edges"]), "'edges' has 4 entries"),
        (lambda s: shorten(s, 1), "edge attribute 'ok', 'numbers' has 4 entries"),
        (lambda s: s.arrays[1].view(np.uint8).fill(2), "neither 0 nor 1"),
    ],
)
def test_parts_that_disagree_are_named(alter, message, path):
    store = Forgery(parallel_edges(True), path)
    alter(store)
    with pytest.raises(ValueError, match=message):
        store.load()


@pytest.mark.parametrize(
    ("labels", "old", "new", "message"),
    [
        (["aa", "bb"], b"aabb", b"aaaa", "one is repeated"),
        (["aa", "bb"], b"aabb", b"aa\xffb", "Arrow data is not valid"),
        (["aa", "bb"], struct.pack("<3q", 0, 2, 4), struct.pack("<3q", 0, 99, 4), "not valid"),
        (["a", 1.5, 100], b"100", b"1.5", "one is repeated"),
        (["a", 100], b"100", b"[1]", "cannot be a label"),
        (["a", 100], b"100", b"1,2", "not one JSON value"),
        (["a", (1,)], b"tuple", b"eval_", "cannot be read"),
    ],
)
def test_bad_labels_are_named(labels, old, new, message, path):
    store = Forgery(csaw.from_networkx(nx.path_graph(labels)), path)
    store.replace(store.graph["labels"], old, new)
    with pytest.raises(ValueError, match=f"in the labels, .*{message}"):
        store.load()


def test_too_few_string_labels_are_counted(path):
    store = Forgery(examples.string_frame_graph(), path)
    fewer = Forgery(csaw.from_edgelist(pd.DataFrame({"src": ["a"], "dst": ["b"]})), path)
    store.arrays[store.graph["labels"]["cells"]] = fewer.arrays[fewer.graph["labels"]["cells"]]
    with pytest.raises(ValueError, match="labels, 'cells' has 2 entries, not 5"):
        store.load()


def entries(record):
    for name, value in list(record.items()):
        yield record, name
        for child in value[:3] if isinstance(value, list) else [value]:
            if isinstance(child, dict):
                yield from entries(child)


@pytest.mark.filterwarnings("ignore:the graph was saved from the class")
@pytest.mark.parametrize(
    "make",
    [examples.string_frame_graph, lambda: csaw.from_networkx(nx.MultiGraph([(1, "a", {"w": 1})]))],
)
def test_any_wrong_entry_of_the_header_is_refused_or_harmless(make, path):
    store, refused = Forgery(make(), path), 0
    for record, name in entries(store.graph):
        right = record[name]
        for record[name] in (None, -1, 0, 2, 2**64, "x", [], [1], {}, True):
            try:
                loaded = store.load()
            except ValueError as error:
                assert "is damaged" in str(error)  # noqa: PT017
                refused += 1
            else:
                assert len(loaded.to_networkx()) == len(loaded)
        record[name] = right
    assert refused > 200
