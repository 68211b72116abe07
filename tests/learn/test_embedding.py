import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw

models = pytest.importorskip("gensim.models")


@pytest.mark.parametrize("label", [lambda v: 100 - v, "node {}".format], ids=["int", "str"])
def test_walks_feed_word2vec_at_once_or_streamed(label):
    G = nx.relabel_nodes(nx.barbell_graph(8, 0), label)
    options = {"length": 20, "walks_per_node": 20, "q": 2, "seed": 1}
    whole, streamed = (
        models.Word2Vec(corpus, vector_size=8, min_count=1, sample=0, sg=1, workers=1).wv
        for corpus in (
            csaw.node2vec_walks(G, **options),
            csaw.stream(csaw.node2vec_walks, G, chunk_size=50, **options).walks(),
        )
    )
    assert set(whole.index_to_key) == set(G)
    assert np.array_equal(whole.vectors, streamed.vectors)
    nearest = {node for node, _ in whole.most_similar([label(0)], topn=7)}
    assert nearest == set(map(label, range(1, 8)))
