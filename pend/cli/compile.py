"""`pend compile`."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import click

from pend.errors import PendError

_MAX_JOBS = 2
"""Each compiler takes about 350 MB, which a small machine cannot spare many times over."""


@click.command()
@click.option(
    "--jobs", type=click.IntRange(1), help="How many parts to compile at once.  [default: the cores, up to 2]"
)
def command(jobs: int | None) -> None:
    """Compile all kernels ahead of time, so that no start and no command waits for them.

    They go to NUMBA_CACHE_DIR if that is set, or else into the install, or else to your own cache. Those that are there
    already are not compiled again.
    """
    from pend.daemon import compiling
    from pend.jit import cache

    folder, _ = cache.folders()
    if folder is None:
        raise PendError("no folder takes the kernels: set NUMBA_CACHE_DIR to one that you can write")
    missing = [part for part in compiling.PARTS if not compiling.load_if_cached([part])]
    if not missing:
        click.echo("All kernels are compiled.")
        return
    click.echo(f"Compiling kernels into {folder}, which can take a few minutes.")

    def compile_part(part: str) -> None:
        started = time.monotonic()
        child = compiling.start_child([part])
        _, complaint = child.communicate()
        if child.returncode:
            raise PendError(f"{part}: {compiling.why_it_failed(child, complaint)}")
        click.echo(f"{part}: ready after {time.monotonic() - started:.0f} s")

    pool = ThreadPoolExecutor(jobs or min(len(os.sched_getaffinity(0)), _MAX_JOBS))
    try:
        list(pool.map(compile_part, missing))
    finally:
        pool.shutdown(cancel_futures=True)
