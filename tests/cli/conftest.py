import shlex

import networkx as nx
import pytest
from click.testing import CliRunner

from nx_csaw._cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in a folder that holds karate.csv, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.karate_club_graph()).to_csv("karate.csv", index=False)

    def run(line, status=0, **options):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)
        assert result.exit_code == status, result.output
        return result

    return run
