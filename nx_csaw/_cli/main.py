"""The command's entry point. Whatever goes wrong ends here, as one line and an exit status."""

import contextlib
import errno
import os
import signal
import stat
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import click
import networkx as nx

import nx_csaw
from nx_csaw._io.options import as_flags

from . import flags, shared
from .embed import embed
from .estimate import estimate
from .info import info
from .recommend import recommend
from .sample import sample
from .similar import similar
from .walk import walk

_EXPECTED = (ValueError, TypeError, OSError, ImportError, RuntimeError, nx.NetworkXException)
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports those signals
_ON_WINDOWS = sys.platform == "win32"
_FATAL = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGBREAK")
_ASK_FOR_LESS: dict[str | None, str] = {
    "walk": "Ask for less with --length, --walks-per-node or --start.",
    "sample": "Ask for less with --nodes, or with the method's options.",
}


def _describe(error: Exception, command: str | None) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        facts, _, advice = str(error).rpartition(". ")
        if "csaw.stream" in advice:  # advice for Python, not for a shell
            limit = "Keep less of the graph on it with --memory-limit. " * ("_limit" in advice)
            return f"{facts}. {limit}{_ASK_FOR_LESS.get(command, 'Ask for less.')}"
        return str(error) or "out of memory"
    if isinstance(error, _EXPECTED):
        return str(error)
    return (
        f"{type(error).__name__}: {error}. This may be a bug; set NX_CSAW_TRACEBACK=1 to see "
        "where it arose"
    )


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of the output has left. Windows reports that as an invalid argument."""
    if _ON_WINDOWS and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return error.errno == errno.EPIPE


@contextlib.contextmanager
def _exit_on_termination() -> Iterator[None]:
    """`kill` or a closed terminal unwinds the stack, which removes unfinished files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _FATAL if hasattr(signal, name)]
    # One that is ignored, as under `nohup`, stays so.
    caught = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    def leave(number: int, _: object) -> None:
        for other in caught:  # a shell may send a second, which would cut the cleaning short
            signal.signal(other, signal.SIG_IGN)
        sys.exit(128 + number)

    try:
        for number in caught:
            signal.signal(number, leave)
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        token = as_flags.set(True)
        try:
            with warnings.catch_warnings(), _exit_on_termination():
                warnings.showwarning = lambda message, *_, **__: shared.tell(f"Warning: {message}")
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except KeyboardInterrupt:
            shared.tell("Interrupted.")
            ctx.exit(_INTERRUPTED)
        except Exception as error:
            if isinstance(error, OSError) and _is_closed_pipe(error):
                # Python would otherwise fail again on flushing, as it exits.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                ctx.exit(_PIPE_CLOSED)
            if os.environ.get("NX_CSAW_TRACEBACK"):
                raise
            raise click.ClickException(
                shared.printable(_describe(error, ctx.invoked_subcommand))
            ) from None
        finally:
            as_flags.reset(token)


@click.group(
    cls=Commands,
    commands=[walk, sample, embed, similar, recommend, estimate, info],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(nx_csaw.__version__, prog_name="nx-csaw")
def main() -> None:
    """Exact, reproducible random walks and samples of a graph in a file.

    GRAPH is a list of edges, triples or neighbours, a matrix, or a file in another format that
    `nx-csaw info --help` lists. It may be gzipped, or be - for standard input.

    \b
    Examples:
      nx-csaw info edges.csv
      nx-csaw walk edges.csv --length 80 --seed 1 -o walks.txt
      nx-csaw sample edges.csv --nodes 500 --method forest_fire -o sub.graphml
      nx-csaw embed edges.csv -o vectors.txt
      nx-csaw similar edges.csv --node alice -k 5
      nx-csaw recommend ratings.csv -k 10 -o recommendations.csv
      nx-csaw estimate edges.csv
      nx-csaw convert huge.tsv.gz huge.csaw --memory-limit 2GB
    """


@main.command(cls=flags.Command)
@click.argument("graph")
@click.argument("store")
@flags.reading_options
@flags.running_options(samples=False)
def convert(graph: str, store: str, **given: Any) -> None:
    """Make a store, which opens quickly and may be larger than memory.

    Edge lists and Parquet are streamed within --memory-limit. Give the STORE to any command in
    place of the GRAPH.

    \b
    Example:
      nx-csaw convert huge.tsv.gz huge.csaw --memory-limit 2GB
    """
    from nx_csaw._io.convert import convert

    shared.check_store_name(store)
    with shared.running(given), shared.input_path(graph) as path:
        made = convert(path, store, **shared.reading(given))
    shared.report(given, f"Wrote {shared.size_of(made)} to {store}")


@main.command()
@click.option(
    "--nodes",
    type=click.IntRange(100),
    default=20_000,
    show_default=True,
    help="Of the graph that is sampled.",
)
def doctor(nodes: int) -> None:
    """Report versions and devices, and check each GPU against the CPU.

    Paste the output into a bug report. The exit status is 1 if a device fails or disagrees.
    """
    from .doctor import MismatchError, report

    try:
        for line in report(nodes):
            click.echo(line)
    except MismatchError as error:
        raise click.ClickException(str(error)) from None
