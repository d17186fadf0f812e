import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import plate_core as pc
from plate_core.analyses import sweeping
from plate_core.analyses.progress import Progress


def first_frequency(Lx, nu):
    if nu == 0.1:
        warnings.warn("look here", stacklevel=1)
    return pc.modes(pc.Plate(Lx=Lx, nu=nu), count=1).omega[0]


@contextmanager
def dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    cluster = distributed.LocalCluster(host="127.0.0.1", **options)
    with cluster, distributed.Client(cluster) as client:
        yield client


EXECUTORS = {
    "none": nullcontext,
    "threads": ThreadPoolExecutor,
    "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    "dask": dask_cluster,
}


@pytest.mark.parametrize("kind", EXECUTORS)
def test_results_are_in_place_and_a_failure_loses_nothing_else(kind):
    with EXECUTORS[kind]() as executor, pytest.warns(UserWarning) as caught:
        table = pc.sweep(first_frequency, executor, Lx=[1, 2], nu=[0.3, 0.9, 0.1])
    assert table.shape == (2, 3) and table.parameters == {"Lx": [1, 2], "nu": [0.3, 0.9, 0.1]}
    assert table[:, 0] == pytest.approx([3.471002, 3.439230 / 4], rel=1e-5)
    assert np.isnan(table[:, 1]).all() and np.isfinite(table[:, 2]).all()
    assert [f.parameters for f in table.failures] == [{"Lx": 1, "nu": 0.9}, {"Lx": 2, "nu": 0.9}]
    assert "in first_frequency" in table.failures[0].traceback
    messages = "\n".join(str(warning.message) for warning in caught)
    assert "Lx=2, nu=0.9: ValueError: nu = 0.9" in messages and "look here" in messages


def every_analysis(method):
    plate, loads = pc.Plate(k0=1), pc.Loads(f="x")
    return (
        pc.modes(plate, method),
        pc.static(plate, method, loads),
        pc.simulate(plate, method, loads=loads, tf=1, ns=3),
        pc.frequency_response(plate, method, loads, [2]),
        pc.onset(plate, method),
    )


def test_whole_results_come_back_from_other_processes():
    methods = [pc.Ritz(), pc.Grid(8, 8)]
    with EXECUTORS["processes"]() as pool:
        table = pc.sweep(every_analysis, pool, method=methods)
    for method, (*fields, onset) in zip(methods, table, strict=True):
        *expected, here = every_analysis(method)
        assert onset.a == pytest.approx(here.a)
        for theirs, ours in zip(fields, expected, strict=True):
            assert theirs.at(1, 1) == pytest.approx(ours.at(1, 1))


def test_arrays_add_axes_and_other_values_are_kept_as_objects():
    assert pc.sweep(lambda n: [n, 2j], n=range(3)).shape == (3, 2)
    assert pc.sweep(lambda n: [0] * n, n=[1, 2]).tolist() == [[0], [0, 0]]
    assert pc.sweep(lambda n: (n, "a"), n=[1])[0] == (1, "a")
    assert pc.sweep(lambda k0: pc.Plate(k0=k0), k0=np.array([1.0]))[0] == pc.Plate(k0=1)


def test_a_bare_value_is_refused():
    with pytest.raises(ValueError, match=r"Ly = 2 is not a list"):
        pc.sweep(first_frequency, Ly=2)


def test_an_interrupt_cancels_the_waiting_points(monkeypatch):
    started, release = [], multiprocessing.Event()

    def interrupt(futures):
        raise KeyboardInterrupt

    monkeypatch.setattr(sweeping, "as_completed", interrupt)
    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(KeyboardInterrupt):
            pc.sweep(lambda n: started.append(release.wait(30)), executor, n=range(50))
        release.set()
    assert len(started) <= 1


def test_only_long_work_shows_a_bar(monkeypatch, capsys):
    monkeypatch.delenv("PLATE_CORE_QUIET")
    for delay, shown in ((1000, False), (0, True)):
        with Progress("counting", 3, delay) as progress:
            progress.advance()
        assert ("counting" in capsys.readouterr().err) == shown


def test_blas_threads_are_given_back(monkeypatch):
    for name in ("OMP", "OPENBLAS", "MKL"):
        monkeypatch.delenv(f"{name}_NUM_THREADS", raising=False)

    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during = set()
    loads = pc.Loads(f=lambda x, y: during.update(threads()) or 1)
    with threadpool_limits(2):
        before = threads()
        pc.static(pc.Plate(), pc.Grid(), loads)
        assert (during, threads()) == ({1}, before)
