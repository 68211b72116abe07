"""Installs each peer into an environment of its own, since their pins exclude each other.

An environment is made once, with `python -m venv` and pip, and is made again if its pins change.
Where a peer needs compiled packages that have no wheels, micromamba makes it from conda-forge.
"""

import importlib.metadata
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Peer(NamedTuple):
    title: str
    python: str
    requirements: str
    modes: dict[str, tuple[str, ...]]  # for each task, the ways that its worker offers
    commit: str = ""  # of this repository, installed with the versions of `requirements` run here
    conda: str = ""  # packages of conda-forge, which are installed before the requirements
    worker: str = ""  # its module in `workers/`, if that has another name than the peer

    @property
    def version(self) -> str:
        if self.commit:
            return f"nx-csaw at {self.commit}"
        return " with ".join([self.requirements.split()[0], *self.conda.split()[:1]])

    def pins(self) -> list[str]:
        names = self.requirements.split()
        return [f"{n}=={importlib.metadata.version(n)}" for n in names] if self.commit else names


def _release(title: str, commit: str) -> Peer:
    """Return an earlier release of nx-csaw, which runs on the Python and libraries used here."""
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    modes: dict[str, tuple[str, ...]] = {"walks": ("public",), "job": ("public",)}
    return Peer(title, python, "numba numpy networkx pandas", modes, commit, worker="release")


PEERS = {
    "dgl": Peer(
        "DGL",
        "3.11",
        "dgl==2.1.0 torch==2.13.0 torchdata==0.7.1 numpy==1.26.4 pandas pyyaml pydantic packaging",
        {
            "walks": ("int32", "int64"),
            "neighbours": ("int32", "int64", "int64 fused"),  # fused is wrong with int32
            "minibatches": ("int32", "int64", "int64 fused"),
        },
    ),
    "fastnode2vec": Peer("fastnode2vec", "3.11", "fastnode2vec==0.0.7", {"walks": ("kernel",)}),
    "pecanpy": Peer("PecanPy", "3.11", "pecanpy==2.0.9 numpy==1.26.4", {"walks": ("kernel",)}),
    "littleballoffur": Peer(
        "Little Ball of Fur",
        "3.10",
        "littleballoffur==2.3.1 numpy==1.26.4",
        {"subgraphs": ("NetworkX", "NetworKit")},
    ),
    "pyg": Peer(
        "PyG",
        "3.11",
        "torch_geometric==2.8.1",
        {},
        # PyG samples neighbours with pyg-lib, and has only torch-sparse for its other samplers.
        conda="pyg-lib=0.4.0=cpu* pytorch_sparse=0.6.18",
    ),
    "igraph": Peer("igraph", "3.11", "igraph==1.0.0 numpy", {}),
    "networkit": Peer("NetworKit", "3.11", "networkit==11.2.2 numpy", {}),
    "networkx": Peer("NetworkX", "3.11", "networkx==3.6.1 numpy scipy", {}),
    "release": _release("release 0.2.0", "38de34a"),
    "first_release": _release("release 0.1.0", "b82f1c2"),
}


class Unavailable(Exception):
    """A peer would not install, start or answer."""


def _candidates(version: str) -> Iterator[str]:
    if sys.version.startswith(f"{version}."):
        yield sys.executable
    if found := shutil.which(f"python{version}"):
        yield found
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    yield from map(str, sorted(pyenv.glob(f"versions/{version}.*/bin/python"), reverse=True))


def _interpreter(version: str) -> str:
    """A Python that can make environments. A pyenv shim is on PATH even when it cannot run."""
    for candidate in _candidates(version):
        probe = subprocess.run([candidate, "-c", "import ensurepip"], capture_output=True)
        if probe.returncode == 0:
            return candidate
    raise Unavailable(f"it needs Python {version}, which is not on PATH or in pyenv")


def _export(commit: str, archive: Path) -> Path:
    """A commit of this repository, as an archive that pip can install."""
    if not shutil.which("git"):
        raise Unavailable("it needs git, which is not on PATH")
    command = ["git", "archive", "--prefix=nx-csaw/", f"--output={archive}", commit]
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        raise Unavailable(f"git could not export the commit {commit} from this checkout")
    return archive


def _creation(peer: Peer, home: Path) -> list[str]:
    """Return the command that makes an environment with pip at `home`."""
    if not peer.conda:
        return [_interpreter(peer.python), "-m", "venv", str(home)]
    if not (micromamba := shutil.which("micromamba")):
        raise Unavailable(
            f"it needs {peer.conda} from conda-forge, and micromamba, which installs them, is not "
            "on PATH"
        )
    options = ["--yes", "--prefix", str(home), "--override-channels", "--channel", "conda-forge"]
    return [micromamba, "create", *options, f"python={peer.python}", "pip", *peer.conda.split()]


def install(name: str, folder: Path) -> Path:
    """The interpreter of a peer's environment under `folder`, installed now if need be."""
    peer, home = PEERS[name], folder / "envs" / name
    python, stamp, log = home / "bin" / "python", home / "pins.txt", home.with_suffix(".log")
    pins = " ".join(filter(None, [peer.python, *peer.pins(), peer.commit, peer.conda]))
    if python.exists() and stamp.exists() and stamp.read_text() == pins:
        return python
    home.parent.mkdir(parents=True, exist_ok=True)
    source = [str(_export(peer.commit, home.with_suffix(".tar")))] if peer.commit else []
    commands = [_creation(peer, home), [str(python), "-m", "pip", "install", *peer.pins(), *source]]
    shutil.rmtree(home, ignore_errors=True)
    print(f"installing {peer.title} into {home}", file=sys.stderr, flush=True)
    with log.open("w") as output:
        for command in commands:
            if subprocess.run(command, stdout=output, stderr=subprocess.STDOUT).returncode:
                raise Unavailable(f"it would not install; see {log}")
    stamp.write_text(pins)
    return python
