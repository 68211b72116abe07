"""Runs a job wherever the settings say."""

from nx_csaw._jobs.job import Job, Out, Stats
from nx_csaw._progress import progress_bar
from nx_csaw._settings import Settings

from .engines import choose_engines
from .local import run_here


def run(job: Job[Out], settings: Settings) -> tuple[Out, Stats]:
    """Return a job's output, and how it was made."""
    if settings.client is None and not settings.progress:  # a small call has no time to spare
        return run_here(choose_engines(settings, job), job, settings)
    with progress_bar(settings.progress, *job.progress_total) as progress:
        if settings.client is None:
            return run_here(choose_engines(settings, job), job, settings, progress)
        from .cluster import run_on_cluster  # imports Dask

        return run_on_cluster(job, settings, progress)
