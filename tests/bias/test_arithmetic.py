"""Every operator of the bias language against NumPy.

One sampler holds them all. Each case is an arc of its own, which a walk crosses only if the
operator that the arc names gives the value that the arc expects.
"""

import itertools
import operator

import numpy as np
import pyarrow as pa  # unlike pandas, it tells NaN from a missing value
import pytest

import nx_csaw as csaw

BINARY = ["add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq", "ne"]
# The traced function, NumPy's, and the units in the last place by which they may differ.
OPERATORS = {name: (getattr(operator, name), getattr(operator, name), 0) for name in BINARY} | {
    "floordiv": (operator.floordiv, lambda x, y: np.floor(x / y), 0),
    "mod": (operator.mod, lambda x, y: x - np.floor(x / y) * y, 0),
    "pow": (operator.pow, np.power, 32),
    "neg": (lambda x, y: -x, lambda x, y: -x, 0),
    "pos": (lambda x, y: +x, lambda x, y: x, 0),
    "abs": (lambda x, y: abs(x), lambda x, y: abs(x), 0),
    "and": (operator.and_, np.logical_and, 0),
    "or": (operator.or_, np.logical_or, 0),
    "xor": (operator.xor, np.logical_xor, 0),
    "not": (lambda x, y: ~x, lambda x, y: np.logical_not(x), 0),
    "minimum": (csaw.minimum, np.minimum, 0),
    "maximum": (csaw.maximum, np.maximum, 0),
    "where": (lambda x, y: csaw.where(x, y, 7), lambda x, y: np.where(x, y, 7), 0),
    "sqrt": (lambda x, y: csaw.sqrt(x), lambda x, y: np.sqrt(x), 0),
    "exp": (lambda x, y: csaw.exp(x), lambda x, y: np.exp(x), 2),
    "log": (lambda x, y: csaw.log(x), lambda x, y: np.log(x), 2),
    "truths add": (lambda x, y: (x > 0) + (y > 0), lambda x, y: 1.0 * (x > 0) + (y > 0), 0),
    "reflected": (*[lambda x, y: (1 + x) * (2 - y) - np.float64(3) * x + 4 / y] * 2, 0),
    "reflected logic": (lambda x, y: (True & x) ^ (0 | y), np.logical_xor, 0),
    "reflected pow": (*[lambda x, y: 2**x] * 2, 32),
    "reflected floordiv": (lambda x, y: 7 // x, lambda x, y: np.floor(7 / x), 0),
    "reflected mod": (lambda x, y: 7 % x, lambda x, y: 7 - np.floor(7 / x) * x, 0),
}
FINITE = [0, 1, -1, 2, -3, 0.5, -2.5, 7.25]


def check(e):
    got = 0
    for number, (traced, _, _) in enumerate(OPERATORS.values()):
        got = csaw.where(e["operator"] == number, traced(e["x"], e["y"]), got)
    want = e["want"]
    agrees = (got == want) | (abs(got - want) <= e["slack"]) | ((got != got) & (want != want))
    return csaw.where(agrees, e.dst, csaw.DROP)


def disagreements(name, x, y, ulps=None, reference=None):
    with np.errstate(all="ignore"):
        want = np.asarray((reference or OPERATORS[name][1])(x, y), float)
        slack = np.spacing(abs(want)) * (OPERATORS[name][2] if ulps is None else ulps)
    cases, number = np.arange(len(x)), np.full(len(x), list(OPERATORS).index(name))
    columns = {"operator": number, "x": x, "y": y, "want": want, "slack": slack}
    graph = csaw.from_edgelist(pa.table({"src": cases, "dst": cases} | columns))
    wrong = csaw.Sampler(update=check).walk(graph, length=1).lengths == 0
    return np.stack([x, y, want], axis=1)[wrong].tolist()


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operator_agrees_with_numpy(name):
    values = FINITE if name == "pow" else [*FINITE, np.inf, -np.inf, np.nan]
    x, y = np.array(list(itertools.product(values, repeat=2))).T.copy()
    assert disagreements(name, x, y) == []


def test_the_comparison_sees_one_unit_in_the_last_place():
    x = np.array([1.0, 2.0])
    assert len(disagreements("add", x, x, reference=lambda x, y: np.nextafter(x + y, 9))) == 2


@pytest.mark.parametrize("name", ["floordiv", "mod"])
def test_whole_numbers_divide_as_in_python(name):
    x, y = np.array(list(itertools.product(range(-30, 30), [-7, -1, 1, 3, 12])), float).T.copy()
    assert disagreements(name, x, y, reference=getattr(operator, name)) == []


def test_exp_is_accurate_from_underflow_to_overflow():
    x = np.concatenate([np.linspace(-750, 712, 100_001), np.geomspace(1e-300, 1, 1000), [709.78]])
    assert disagreements("exp", x, x) == []


def test_log_is_accurate_from_subnormals_up_and_near_one():
    x = np.concatenate([np.geomspace(5e-324, 1e308, 50_000), np.linspace(0.5, 2, 50_001)])
    x = np.concatenate([x, 1 + np.arange(-50, 50) * 2.0**-52])
    assert disagreements("log", x, x) == []


def test_powers_are_accurate_to_twelve_digits_and_small_whole_ones_exact():
    x, y = np.random.default_rng(1).uniform([[-30], [-9]], [[30], [9]], (2, 20_000))
    assert disagreements("pow", 10**x, y, ulps=2048) == []
    x, y = np.array(list(itertools.product(range(-9, 10), range(12))), float).T.copy()
    assert disagreements("pow", x, y, ulps=0) == []


def test_a_negative_base_takes_any_whole_power():
    assert disagreements("pow", np.array([-1.0, -1.0]), np.array([2000.0, 2001.0])) == []
