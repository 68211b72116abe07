import json
from pathlib import Path

import networkx as nx
import pytest

import nx_csaw as csaw


def test_the_summary_is_printed(run):
    assert run("estimate karate.csv").stdout == f"{csaw.estimate.summary('karate.csv')}\n"


def test_json_has_every_estimate_and_the_seed_that_repeats_it(run):
    run("estimate karate.csv --samples 50 --confidence 0.9 -o summary.json")
    found = json.loads(Path("summary.json").read_text())
    again = csaw.estimate.summary("karate.csv", samples=50, confidence=0.9, seed=found.pop("seed"))
    assert found == {"nodes": 34, "edges": 78, "directed": False, "estimates": again.to_dict()}


def test_weights_are_lengths(run):
    found = json.loads(run("estimate karate.csv --weight weight --to json").stdout)["estimates"]
    truth = nx.average_shortest_path_length(nx.karate_club_graph(), "weight")
    assert found["average_shortest_path_length"]["value"] == pytest.approx(truth)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--error 5", 2, "0<x<1"),
        ("--error nan", 1, "error must be above 0"),
        ("--weight cost", 1, "no edge attribute 'cost'"),
        ("-o summary.csv", 2, "names no format"),
    ],
)
def test_bad_options_are_named(run, options, status, message):
    assert message in run(f"estimate karate.csv {options}", status).output
