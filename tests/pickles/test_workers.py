"""Graphs that are sent to a process which starts without a fork."""

import multiprocessing
import operator
import pickle

import networkx as nx
import pytest

import nx_csaw as csaw


class SelfPickling:
    """Pickles its graph itself, as the wrappers around cloudpickle do. It arrives as the graph."""

    def __init__(self, graph):
        self.graph = graph

    def __reduce__(self):
        return pickle.loads, (pickle.dumps(self.graph),)


def count_edges(graphs, expected):
    assert list(map(operator.methodcaller("number_of_edges"), graphs)) == expected


@pytest.mark.slow
def test_many_small_graphs_and_a_wrapped_large_one_reach_a_worker(monkeypatch):
    monkeypatch.setattr("nx_csaw._pickles.workers._LEAST_SHARED_ARCS", 100)
    large = csaw.as_graph(nx.path_graph(99))
    graphs = [csaw.as_graph(nx.path_graph(5)) for _ in range(300)] + [SelfPickling(large), large]
    context = multiprocessing.get_context("forkserver")
    (worker := context.Process(target=count_edges, args=(graphs, [4] * 300 + [98] * 2))).start()
    worker.join()
    assert worker.exitcode == 0
