import os
import socket
import sys
from functools import partial
from itertools import count, islice

import psutil
import pytest

import jobs
from betapoint.model.errors import InputError
from betapoint.parallel.executor import IN_PROCESS, WorkerLost, current
from betapoint.parallel.local import Processes
from betapoint.parallel.placement import Placement, default_workers


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_results_come_in_order_from_endless_items(executor):
    for each in (IN_PROCESS, executor):
        assert list(islice(each.ordered(jobs.square, count(), isolated=True), 9)) == [n * n for n in range(9)]


def test_a_slow_item_does_not_hold_up_the_others(executor, tmp_path):
    results = executor.completed(partial(jobs.after_the_other, tmp_path), range(2), isolated=True)

    assert next(results) == (1, 1)
    (tmp_path / "go").touch()
    assert list(results) == [(0, 0)]


def test_an_error_is_raised_in_its_turn(executor):
    results = executor.ordered(jobs.square, [2, 3, -1, 4], isolated=True)

    assert [next(results), next(results)] == [4, 9]
    with pytest.raises(InputError, match="number: -1 is negative"):
        next(results)


def test_workers_have_one_thread_and_spread_nothing_further(executor):
    ((pid, threads, workers),) = executor.ordered(jobs.whereabouts, [0], isolated=True)

    assert pid != os.getpid() and (threads, workers) == ({1}, 1)


def test_cancelling_ends_the_running_task_and_its_program(executor, tmp_path):
    def watch():
        if (tmp_path / "pids").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(executor.ordered(jobs.hanging, [tmp_path / "pids"], watch, isolated=True))

    jobs.until(lambda: all(gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()))
    assert list(executor.ordered(jobs.square, [5], isolated=True)) == [25]


def test_a_dead_process_loses_no_task_and_a_deadly_task_is_given_up(tmp_path):
    with Processes(2) as executor:
        results = dict(executor.completed(partial(jobs.dying, tmp_path), range(5), isolated=True, lost=lambda _, e: e))

    assert isinstance(results.pop(3), WorkerLost)
    assert results == {0: 0, 1: 1, 2: 2, 4: 4}


def test_killing_a_dask_worker_loses_no_task(cluster, tmp_path):
    killed = []

    def watch():
        if not killed and (tmp_path / "held").exists():
            killed.append(int((tmp_path / "held").read_text()))
            assert killed[0] in [nanny.pid for nanny in cluster.workers.values()]
            psutil.Process(killed[0]).kill()

    with Placement(scheduler=cluster.scheduler_address).executor() as executor:
        assert list(executor.ordered(partial(jobs.held_once, tmp_path), range(8), watch)) == list(range(8))
    assert killed


def test_a_small_job_starts_no_process(monkeypatch):
    monkeypatch.setattr("betapoint.parallel.local.PATIENCE", 60)
    monkeypatch.setattr("subprocess.Popen", None)

    with Placement(2).opened() as executor:
        assert current() is executor
        assert list(executor.ordered(jobs.whereabouts, range(3))) == [(os.getpid(), {1}, 1)] * 3
    assert current() is IN_PROCESS


def test_a_job_that_proves_long_moves_to_the_workers(monkeypatch):
    monkeypatch.setattr("betapoint.parallel.local.PATIENCE", 0.01)

    with Processes(2) as executor:
        assert list(executor.ordered(partial(jobs.at_home_for_ever, os.getpid()), range(3))) == [0, 1, 2]


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_bad_input(monkeypatch, listening):
    monkeypatch.setattr("betapoint.parallel.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        if listening:  # it accepts, and says nothing
            taken.listen()
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"

        with pytest.raises(InputError, match=f"scheduler {address}: no Dask scheduler answers"):
            Placement(scheduler=address).executor()


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "betapoint.parallel.cluster", None)

    with pytest.raises(InputError, match="pip install distributed"):
        Placement(scheduler="anywhere").executor()


def test_the_environment_sets_the_default(monkeypatch):
    monkeypatch.setenv("BETAPOINT_WORKERS", "3")
    assert default_workers() == 3
    monkeypatch.setenv("BETAPOINT_WORKERS", "many")
    with pytest.raises(InputError, match="BETAPOINT_WORKERS: expected a whole number"):
        default_workers()
