# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a study's jobs on this machine's cores or on a Dask cluster."""
import asyncio
import functools
import itertools
import logging
import os
import queue
import sys
import time
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, Callable, ContextManager, Iterator, NamedTuple

from tqdm import tqdm

from .. import aradc_python
from .journal import Journal
from .processes import Processes
from .study import Job, Outcome, Problem, Study
from .user_algorithm import UserAlgorithm

_CONNECT_TIMEOUT_S = 10
_RESTART_TIMEOUT_S = 10  # Long enough for Dask to restart a worker that has died.
_LOG_INTERVAL_S = 30  # Between reports of progress, where they are kept and not overwritten.
_JOBS_AHEAD = 4  # For each thread: enough to hide the trip to a worker, and few to abandon.

_worker_processes: dict[str, Processes] = {}  # On a Dask worker, for each sweep that it serves.


class Workers(NamedTuple):
    submit: Callable[[Problem], futures.Future]
    threads: int
    check: Callable[[], None] = lambda: None  # Raises OSError if no job can finish any more.


def workers_for(jobs: int, cluster: str | None) -> ContextManager[Workers]:
    return _cluster(cluster) if cluster else _local(jobs or len(os.sched_getaffinity(0)))


def _solve(processes: Processes, problem: Problem) -> Outcome:
    if isinstance(problem.algorithm, UserAlgorithm):
        return processes.call(problem.algorithm.__name__, problem.solve, f"on {problem.where}")
    return problem.solve()  # A thread is enough, since the solver runs without the GIL.


def _solve_on_worker(sweep: str, problem: Problem) -> Outcome:
    return _solve(_worker_processes.setdefault(sweep, Processes()), problem)


def _finish_on_worker(sweep: str) -> None:
    # It stays, closed, to refuse the jobs that are still on their way.
    _worker_processes.setdefault(sweep, Processes()).close()


@contextmanager
def _local(threads: int) -> Iterator[Workers]:
    executor, processes = futures.ThreadPoolExecutor(threads), Processes()
    try:
        yield Workers(functools.partial(executor.submit, _solve, processes), threads)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        processes.close()
        executor.shutdown()


def _check_versions(client: Any) -> None:
    def installed_version() -> str:  # Nested, so that it travels by value and needs no package.
        try:
            from gnuradio import aradc
        except ImportError:
            return "no gr-aradc"
        return f"gr-aradc {aradc.version}"

    for worker, version in client.run(installed_version).items():
        if version != f"gr-aradc {aradc_python.version}":
            raise ValueError(f"the worker at {worker} has {version}; install gr-aradc "
                             f"{aradc_python.version} there")


@contextmanager
def _without_logs() -> Iterator[None]:
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _wait_for_a_worker(client: Any, address: str) -> None:
    """Dask keeps the jobs of a dead worker for ever, in case another joins."""
    end = time.monotonic() + _RESTART_TIMEOUT_S
    while client.status != "running" or not client.nthreads():
        if time.monotonic() > end:
            raise OSError(f"the cluster at {address} has lost its last worker; start one, and run "
                          "again to resume")
        time.sleep(0.2)


async def _outcome(client: Any, future: Any) -> Outcome:
    """Fetches a result in the background, where one that has died with its worker blocks nothing.

    Dask's ClientExecutor is meant for this, but it looks at the future's status after the fetch,
    and takes the result for an error if the worker has gone in between. Nor does it pass on a
    fetch that fails.
    """
    try:
        return await client.gather(future, asynchronous=True)
    except futures.CancelledError as error:  # Or asyncio would make it its own, a BaseException.
        raise ConnectionError("the job was cancelled") from error


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise ValueError("--cluster needs Dask: install python3-distributed") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError):
        raise ValueError(f"no Dask scheduler answers at {address}") from None
    # Dask logs tracebacks, through several libraries, of the failures that it also raises.
    with _without_logs(), client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
        except distributed.TimeoutError:
            raise ValueError(f"the Dask scheduler at {address} has no workers") from None
        threads = sum(client.nthreads().values())
        _check_versions(client)
        loop: Any = client.loop
        has_processes = False

        def submit(problem: Problem) -> futures.Future:
            nonlocal has_processes
            has_processes |= isinstance(problem.algorithm, UserAlgorithm)
            # As an argument, Dask would search the problem for tasks and keys.
            job = client.submit(functools.partial(_solve_on_worker, client.id, problem), pure=False)
            return asyncio.run_coroutine_threadsafe(_outcome(client, job), loop.asyncio_loop)

        try:
            yield Workers(submit, threads, functools.partial(_wait_for_a_worker, client, address))
        except (ConnectionError, futures.CancelledError, distributed.KilledWorker,
                distributed.comm.CommClosedError) as error:
            raise OSError(f"the cluster at {address} failed; run again to resume") from error
        finally:
            if has_processes and client.status == "running":
                with suppress(OSError, ValueError):  # Dask raises either for a dying worker.
                    client.run(_finish_on_worker, client.id, on_error="ignore")


def run_study(study: Study, journal: Journal, workers: Workers) -> None:
    """Solves what the journal lacks, and adds it there."""
    finished = sum(job in journal.outcomes for job in study.jobs())
    waiting = (job for job in study.jobs() if job not in journal.outcomes)
    running: dict[Any, Job] = {}
    done: queue.SimpleQueue = queue.SimpleQueue()

    def store(future: Any) -> None:
        journal.add(running.pop(future), future.result())

    interval_s = 0.1 if sys.stderr.isatty() else _LOG_INTERVAL_S
    with tqdm(total=len(study), initial=finished, unit=" solves", smoothing=0, miniters=1,
              mininterval=interval_s) as bar:
        try:
            while True:
                for job in itertools.islice(waiting, _JOBS_AHEAD * workers.threads - len(running)):
                    future = workers.submit(study.problem(job))
                    running[future] = job
                    future.add_done_callback(done.put)
                if not running:
                    break
                try:
                    store(done.get(timeout=1))
                    bar.update()
                except queue.Empty:
                    workers.check()
        except (KeyboardInterrupt, ValueError, ChildProcessError):
            for future in list(running):
                if future.done() and not future.cancelled() and not future.exception():
                    store(future)
            raise
