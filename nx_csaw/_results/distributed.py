"""Results that stay on a Dask cluster: as a lazy frame, or as Parquet files."""

import functools
import os
import secrets
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from nx_csaw._atomic import replacing
from nx_csaw._jobs.job import Job
from nx_csaw._progress import progress_bar
from nx_csaw._run import cluster, shipping
from nx_csaw._settings import Settings

from . import frames

# Runs a job, and gives its frame's columns.
Columns = Callable[[Job[Any], Settings], dict[str, Any]]


def _pandas(columns: Columns, types: dict[str, Any], job: Job[Any], settings: Settings) -> Any:
    return frames.build(columns(job, settings), "pandas").astype(types)


def dask_frame(parts: Sequence[Job[Any]], columns: Columns, settings: Settings) -> Any:
    import dask
    import dask.dataframe as dd
    from distributed import Future

    empty = frames.build(frames.specimen(parts[0]), "pandas").iloc[:0]
    work = functools.partial(_pandas, columns, dict(empty.dtypes))
    graph = parts[0].graph
    if settings.client is not None:
        graph = shipping.ship_for_later(parts[0], settings.client)
    if not isinstance(graph, Future):  # one node of the task graph, and not a copy in each task
        graph = dask.delayed(graph, name=f"nx-csaw-graph-{secrets.token_hex(16)}", traverse=False)
    run = dask.delayed(cluster.on_worker, pure=False)
    pieces = [run(graph, cluster.Task(part, settings, work)) for part in parts]
    with dask.config.set({"dataframe.convert-string": False}):  # it would turn tuples into text
        return dd.from_delayed(pieces, meta=empty)


def _write(columns: Columns, schema: Any, path: Path, job: Job[Any], settings: Settings) -> None:
    import pyarrow.parquet as pq

    with replacing(path) as temporary:
        pq.write_table(frames.to_arrow(columns(job, settings), schema), temporary)


def write_parquet(
    parts: Sequence[Job[Any]], columns: Columns, settings: Settings, path: str | os.PathLike[str]
) -> None:
    """A file for each part, in a folder that gets its name once it is complete."""
    target, schema = Path(path).resolve(), frames.arrow_schema(parts[0])
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise FileExistsError(f"{target} exists; on a cluster, to_parquet makes a new folder")
    folder = target.with_name(f".{secrets.token_hex(4)}.{target.name}")
    names = [folder / f"part-{i:0{len(str(len(parts)))}}.parquet" for i in range(len(parts))]
    works = [functools.partial(_write, columns, schema, name) for name in names]
    tasks = [cluster.Task(part, settings, work) for part, work in zip(parts, works, strict=True)]
    folder.mkdir()
    try:
        with progress_bar(settings.progress, sum(p.count for p in parts), parts[0].UNIT) as bar:
            list(cluster.run_tasks(parts[0], tasks, settings.client, bar))
        for leftover in folder.glob(".*"):  # of a worker that died
            leftover.unlink()
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    if target.is_dir() and not any(target.iterdir()):
        target.rmdir()  # Windows cannot replace a folder, even an empty one.
    folder.replace(target)  # If this fails, the files stay in the folder that the error names.
