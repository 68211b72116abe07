"""The forms of estimates, of their summary, and of a null test."""

import dataclasses

from nx_csaw._estimate.result import Estimate, Summary
from nx_csaw._graph.arrays import Array
from nx_csaw._null.null_test import NullTest

from .plain import Fields

ESTIMATE = [field.name for field in dataclasses.fields(Estimate)]


def write_estimate(estimate: Estimate) -> Fields:
    return {name: getattr(estimate, name) for name in ESTIMATE}


def read_estimate(**fields: object) -> Fields:
    return {name: fields[name] for name in ESTIMATE}


def write_summary(summary: Summary) -> Fields:
    return {"rows": dict(summary), "nodes": summary.nodes, "edges": summary.edges}


def read_summary(rows: dict[str, Estimate], nodes: int, edges: int) -> Fields:
    return vars(Summary(rows, nodes, edges))


def write_null_test(test: NullTest) -> Fields:
    return {"observed": test.observed, "values": test.values, "name": test.name}


def read_null_test(observed: float, values: Array, name: str) -> Fields:
    return vars(NullTest(observed, values, name))
