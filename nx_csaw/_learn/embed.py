"""From a graph, or any walks, to vectors."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from nx_csaw import _checks, _settings
from nx_csaw._algorithms.dispatch import dispatched
from nx_csaw._algorithms.node2vec import node2vec_walks
from nx_csaw._algorithms.request import request_of
from nx_csaw._algorithms.stream import Corpus, Stream
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._io.options import option
from nx_csaw._jobs.host_draws import shuffled
from nx_csaw._jobs.walk import WalkJob
from nx_csaw._results.result import Result
from nx_csaw._results.walks import Walks
from nx_csaw._run.run import run
from nx_csaw._settings import Settings
from nx_csaw._types import GraphLike

from . import skip_gram
from .directions import DIRECTIONS, oriented
from .embedding import Embedding
from .warm_start import warm_start

MOST_PASSES = 10**6  # the limit on `walks_per_node`, and on `epochs`
_BATCH_BYTES = 2**25
_DIMENSIONS = 128
_SURVEY_STEPS = 4  # from every node, which show roughly how often long walks visit each
_OPPOSITES = {"out": "in", "in": "out", "both": "both"}


class _Corpus(NamedTuple):
    """The walks to train on. `survey` covers the whole graph, if they do not."""

    batches: skip_gram.Batches
    survey: Iterable[Array] = ()


def _in_batches(job: WalkJob, chosen: Settings) -> Iterator[Array]:
    for span in arrays.spans(job.count, max(_BATCH_BYTES // job.instance_bytes(), 1)):
        yield arrays.to_host(run(job.part(*span), chosen)[0].nodes)


def _rounds(job: WalkJob, nodes: Array, rounds: int, chosen: Settings) -> Iterator[Array]:
    """Each round has a walk from each of `nodes`, in an order of its own."""
    for number in range(rounds):
        starts = nodes[shuffled(_checks.subkey(job.key, "starts", number), len(nodes))]
        key = _checks.subkey(job.key, number)
        walks = dataclasses.replace(job, starts=starts.astype(np.int32), count=len(nodes), key=key)
        yield from _in_batches(walks, chosen)


def _around_new_nodes(
    job: WalkJob, backwards: GraphData, new: Array, rounds: int, window: int, chosen: Settings
) -> _Corpus:
    """Return walks for frozen training, with about as many steps as the new nodes' usual walks.

    Only pairs with a new node matter, so each walk ends with its start's window. Half of them go
    backwards, to find the nodes that would come before a new one.
    """
    length = min(job.length, window)
    starts = new.repeat(-(-job.length // (2 * length)))
    forward = dataclasses.replace(job, length=length)
    backward = dataclasses.replace(forward, graph=backwards, key=_checks.subkey(job.key, "back"))

    def batches() -> Iterator[Array]:
        halves = (_rounds(half, starts, rounds, chosen) for half in (forward, backward))
        return map(np.concatenate, zip(*halves, strict=True))

    survey = dataclasses.replace(job, length=_SURVEY_STEPS, key=_checks.subkey(job.key, "survey"))
    return _Corpus(batches, _in_batches(survey, chosen) if len(new) else ())


def _warn_of_short_walks(visits: skip_gram.Visits, steps: int) -> None:
    """Warn if the walks that leave their start take under half of so many steps on average."""
    moving = visits.walks - visits.idle_walks
    if moving and (size := visits.counts.sum() / moving) - 1 < steps / 2:
        warnings.warn(
            f"walks on this directed graph soon meet a dead end: they hold {size:.1f} nodes on "
            f"average, so the vectors will be poor. Pass {option('direction', 'both')} to follow "
            "edges both ways",
            stacklevel=4,
        )


def _passes(name: str, value: Any) -> int:
    if (number := _checks.count(name, value, 1)) > MOST_PASSES:
        raise ValueError(f"{name} must be at most {MOST_PASSES:,}, not {number:,}")
    return number


def _dimensions_with(init: Any, dimensions: int) -> int:
    if not isinstance(init, Embedding):
        raise TypeError(
            f"init must be an Embedding, not {type(init).__name__}; Embedding.load opens a file"
        )
    if dimensions not in (width := init.vectors.shape[1], _DIMENSIONS):
        raise ValueError(f"dimensions is {dimensions}, and the vectors of init have {width}")
    return int(width)


def _given_walks(walks: Any, key: int) -> tuple[GraphData, skip_gram.Batches]:
    walks = walks._batches if isinstance(walks, Corpus) else walks
    if isinstance(walks, Walks):
        with arrays.located(walks._home):
            nodes = np.ascontiguousarray(arrays.to_host(walks._output.nodes))
        if nodes.size and not -1 <= nodes.min() <= nodes.max() < len(walks._graph):
            raise ValueError("the walks' .nodes were edited, and hold positions of no node")
        return walks._graph, lambda: [nodes]
    if not (isinstance(walks, Stream) and walks._request.kind is Walks):
        raise TypeError("embed takes a graph or walks, and not a Sample; pass its to_networkx()")
    order = shuffled(_checks.subkey(key, "batches"), len(walks)).tolist()
    return walks._request.job.graph, lambda: (arrays.to_host(walks[i]._output.nodes) for i in order)


@dispatched
def embed(
    G: GraphLike | Walks | Stream[Walks] | Corpus,
    *,
    dimensions: int = _DIMENSIONS,
    length: int = 80,
    walks_per_node: int = 10,
    window: int = 10,
    p: float = 1.0,
    q: float = 1.0,
    weight: Hashable = None,
    epochs: int = 1,
    direction: str = "out",
    init: Embedding | None = None,
    freeze: bool = False,
    seed: Seed = None,
) -> Embedding:
    """A vector for each node: DeepWalk, or node2vec with `p` and `q`.

    The walks are made in batches, wherever the settings say. Skip-gram with negative sampling then
    learns from each batch on the CPU, so memory is twice the vectors and one batch. A node that
    never has a neighbour in a walk, such as an isolated one, gets a vector of zeros.

    Parameters
    ----------
    G : graph, Walks, or a Stream of Walks
        A graph is anything that `as_graph` accepts, such as the path of a file.
    dimensions : int
        With `init`, the default stands for the dimensions of its vectors.
    length, walks_per_node, p, q, weight
        As in `node2vec_walks`. For a graph alone.
    window : int
        How many steps apart two nodes may be, to count as each other's context.
    epochs : int
        Passes over the walks. This and `walks_per_node` may each be up to a million.
    direction : "out", "in" or "both"
        Which way walks follow the edges of a directed graph. With "both", two opposite edges count
        as two parallel ones. A warning says so if walks end too soon to give good vectors.
    init : Embedding, optional
        Earlier vectors to go on from, matched to the nodes by their labels. The result stays in
        their space, so a model that was fitted on them still applies. A node is new if `init` has
        no vector for it, or one of zeros.
    freeze : bool
        Keep the vectors of `init` exactly, and train only the new nodes. Walks are then made around
        those alone, so the time follows their number.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        With the setting ``threads=1``, a seed gives the same vectors on one machine. Several
        threads learn from the same walks and examples but race for the vectors, which then differ
        from run to run and are as good.

    Examples
    --------
    >>> embedding = csaw.embed(nx.karate_club_graph(), dimensions=16, seed=1)
    >>> embedding.vectors.shape, embedding[33].shape
    ((34, 16), (16,))

    A new node gets a vector in the same space, and the others keep theirs.

    >>> G = nx.karate_club_graph()
    >>> G.add_edges_from([("guest", 32), ("guest", 33)])
    >>> grown = csaw.embed(G, init=embedding, freeze=True, seed=1)
    >>> len(grown), np.array_equal(grown[33], embedding[33])
    (35, True)
    """
    dimensions, window = (
        _checks.count("dimensions", dimensions, 1),
        _checks.count("window", window, 1),
    )
    epochs, freeze = _passes("epochs", epochs), _checks.flag("freeze", freeze)
    if init is not None:
        dimensions = _dimensions_with(init, dimensions)
    elif freeze:
        raise ValueError("freeze=True keeps the vectors of init, so it needs init=")
    _checks.one_of("direction", direction, DIRECTIONS)
    key, chosen = _checks.seed_key(seed), _settings.current()
    job: WalkJob | None = None
    walking = {"length": length, "p": p, "q": q, "weight": weight}
    if isinstance(G, list):
        raise TypeError("embed takes a graph, or the Walks themselves; not a list")
    if isinstance(G, Result | Stream | Corpus):
        _refuse_options(walking | {"walks_per_node": walks_per_node, "direction": direction})
        graph, batches = _given_walks(G, key)
    else:
        rounds = _passes("walks_per_node", walks_per_node)
        _checks.count("length", length, 1)
        forward = request_of(node2vec_walks, graph_data(G), seed=key, **walking).job
        assert isinstance(forward, WalkJob)
        graph, job = forward.graph, forward.on(oriented(forward.graph, direction))
        batches = functools.partial(_rounds, job, np.arange(len(graph)), rounds, chosen.quiet())
    skip_gram.require_memory(len(graph), dimensions, init is not None)
    nodes, corpus = graph.labels_at(np.arange(len(graph))), _Corpus(batches)
    start = None if init is None else warm_start(init, nodes, freeze)
    if job and start and freeze:
        backwards, new = oriented(graph, _OPPOSITES[direction]), np.flatnonzero(~start.is_old)
        corpus = _around_new_nodes(job, backwards, new, rounds, window, chosen.quiet())
    visits = skip_gram.count_visits(corpus.batches(), len(nodes))
    if job and job.graph.directed and not freeze:
        _warn_of_short_walks(visits, min(job.length, window))
    surveyed = skip_gram.count_visits(corpus.survey, len(nodes))
    frequencies = surveyed.counts + (visits.counts > 0) if surveyed.walks else visits.counts
    trainer = skip_gram.Trainer(corpus.batches, visits, frequencies, dimensions, start, key, chosen)
    loss = trainer.train(window, epochs)
    return Embedding(trainer.vectors(), nodes, loss)


def _refuse_options(walking: dict[str, Any]) -> None:
    defaults = inspect.signature(embed).parameters
    if given := [name for name, value in walking.items() if value != defaults[name].default]:
        raise TypeError(f"{given[0]} is for making walks from a graph, and these are made already")
