"""Skip-gram with negative sampling (Mikolov et al., 2013), on padded walks.

Each node of a window learns to tell the window's centre from noise. The whole window shares five
nodes of noise (Ji et al., 2016), so their rows stay in the first-level cache. Its nodes take turns
with them, two each at 5/2 of the rate: word2vec's expected gradient, for half the arithmetic.
Each row has a learning rate of its own, and a pair whose two rows have a rate of zero is skipped.
Threads write to the rows without locks.
"""

from numpy import float32

from nx_csaw_kernels.arguments.skip_gram import (
    INPUT_RATE,
    KEEP_CHANCE,
    LOGISTIC_REACH,
    LOGISTIC_STEPS,
    NEGATIVES,
    OFFSET,
    OUTPUT_RATE,
    TRAITS,
    VECTOR_FLOATS,
    SkipGram,
)
from nx_csaw_kernels.cpu.draws import below, draw, unit
from nx_csaw_kernels.cpu.intrinsics import (
    as_singles,
    as_view,
    inline,
    kernel,
    prefetch,
    reader,
    shift,
    stack,
)
from nx_csaw_kernels.cpu.vectors import (
    add_product,
    add_scaled,
    clear_vector,
    copy_vector,
    vector_sum,
)
from nx_csaw_kernels.layout import NONE
from nx_csaw_kernels.structs import Float32s, Int64s

from .graph import cancelled

_TARGETS = 3  # of one step: the centre, and its share of the noise
_NOISE_RATE = NEGATIVES / (_TARGETS - 1)
_VECTOR_WORDS = VECTOR_FLOATS // 2
_SUM_WORDS = _TARGETS * _VECTOR_WORDS
_MIDDLE = LOGISTIC_REACH * LOGISTIC_STEPS
_as_skip_gram = reader(SkipGram)


@inline
def _logistic(a: SkipGram, product: float) -> float:
    place = product * float32(LOGISTIC_STEPS) + float32(_MIDDLE)
    place = place if place > float32(0) else float32(0)
    chance: float = a.logistic[int(min(place, float32(2 * _MIDDLE)))]
    return chance


@inline
def _trait(a: SkipGram, node: int, which: int) -> float:
    value: float = a.traits[node * TRAITS + which]
    return value


@inline
def _learn(a: SkipGram, node: int, targets: Int64s, rates: Float32s) -> None:
    """Take one step of gradient descent for a node. The true one of its `targets` is the first."""
    row, sums = shift(a.inputs, node * a.row), as_singles(stack(_SUM_WORDS))
    input_steps, output_steps = as_singles(stack(_TARGETS)), as_singles(stack(_TARGETS))
    old, new = as_singles(stack(_VECTOR_WORDS)), as_singles(stack(_VECTOR_WORDS))
    for i in range(_TARGETS):
        clear_vector(shift(sums, i * VECTOR_FLOATS))
    for part in range(0, a.row, VECTOR_FLOATS):
        for i in range(_TARGETS):
            output = shift(a.outputs, targets[i] * a.row + part)
            add_product(shift(sums, i * VECTOR_FLOATS), shift(row, part), output)
    for i in range(_TARGETS):
        product = vector_sum(shift(sums, i * VECTOR_FLOATS)) + _trait(a, targets[i], OFFSET)
        error = float32(i == 0) - _logistic(a, product)
        input_steps[i] = error * (rates[i] * _trait(a, node, INPUT_RATE))
        output_steps[i] = error * (rates[i] * _trait(a, targets[i], OUTPUT_RATE))
    for part in range(0, a.row, VECTOR_FLOATS):
        copy_vector(old, shift(row, part))
        copy_vector(new, old)
        for i in range(_TARGETS):
            output = shift(a.outputs, targets[i] * a.row + part)
            add_scaled(new, input_steps[i], output)
            add_scaled(output, output_steps[i], old)
        copy_vector(shift(row, part), new)


@inline
def _thin(a: SkipGram, walk: int, key: int, kept: Int64s) -> int:
    """Write the nodes of the visits that are trained on to `kept`, and return their number."""
    size = 0
    for step in range(a.width):
        node = a.nodes[walk * a.width + step]
        if node == NONE:
            break
        kept[size] = node
        size += unit(draw(key, -1 - step)) < _trait(a, node, KEEP_CHANCE)
    return size


@inline
def _draw_noise(a: SkipGram, key: int, noise: Int64s) -> None:
    for i in range(NEGATIVES):
        noise[i] = a.noise[below(draw(key, i), a.noise_count)]
        prefetch(a.traits, noise[i] * TRAITS)


@inline
def _prefetch_part(a: SkipGram, noise: Int64s, entering: int, part: int) -> None:
    prefetch(a.inputs, entering * a.row + part)
    prefetch(a.outputs, entering * a.row + part)
    for i in range(NEGATIVES):
        prefetch(a.outputs, noise[i] * a.row + part)


@kernel
def skip_gram(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_view(view), _as_skip_gram(args)
    walk, rates = shift(a.scratch, worker * a.scratch_size), as_singles(stack(_TARGETS))
    targets, noise, coming = stack(_TARGETS), stack(NEGATIVES), stack(NEGATIVES)
    for item in range(first, last):
        key, rates[0] = draw(a.key, item), a.rate - item * a.decay
        size, turn, noise_rate = (
            _thin(a, a.queue[item], key, walk),
            0,
            float32(_NOISE_RATE * rates[0]),
        )
        _draw_noise(a, draw(key, 0), coming)
        for centre in range(size):
            if cancelled(g):
                return
            # The next window's rows arrive a part at a time, while this one is learnt.
            bits, part, noise, coming = draw(key, centre + 1), 0, coming, noise
            _draw_noise(a, bits, coming)
            entering = walk[min(centre + 1 + a.window, size - 1)]
            reach, targets[0] = 1 + below(bits, a.window), walk[centre]
            is_frozen = _trait(a, walk[centre], OUTPUT_RATE) == 0
            for context in range(max(centre - reach, 0), min(centre + reach + 1, size)):
                if part < a.row:
                    _prefetch_part(a, coming, entering, part)
                    part += VECTOR_FLOATS
                if context == centre or (is_frozen and _trait(a, walk[context], INPUT_RATE) == 0):
                    continue
                for i in range(1, _TARGETS):
                    targets[i], turn = noise[turn], (turn + 1) * (turn + 1 < NEGATIVES)
                    rates[i] = noise_rate if targets[i] != targets[0] else float32(0)
                _learn(a, walk[context], targets, rates)
