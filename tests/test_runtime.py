"""Threads, processes, interrupts and the compile cache."""

import importlib
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from cases import ESTIMATORS, Estimator, every, heard
from numba.core.dispatcher import Dispatcher
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info, threadpool_limits

import robust_frb as rf
from robust_frb.estimators.problem import Problem

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
SCHOOL = (
    "import robust_frb as rf; fit = rf.regress('reading + visit ~ .', rf.datasets.load('school'));"
    "print(*fit.tidy().iloc[:, 2:].to_numpy().ravel())"
)


def assert_same_numbers(one, other):
    """numba links fresh and cached kernels differently, which reorders a few sums."""
    assert_allclose(np.array(one.split(), float), np.array(other.split(), float), rtol=1e-9)


def everything(estimator, n, n_jobs=2, seed=0):
    fit = estimator(*estimator.sample(n=n, p=8, seed=seed), n_jobs=n_jobs)
    count = (39 if estimator.paired else 199) if n > 5000 else 199 if estimator.paired else 2500
    tables = [fit.bootstrap(count).tidy()] if estimator.bootstraps else []
    tables += [] if estimator.trimmed else [fit.asymptotic().tidy()]
    return b"".join(
        np.asarray(part).tobytes()
        for part in (fit.params, fit.weights, *(t.iloc[:, 2:] for t in tables))
    )


def python(code, folder=None, **variables):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@every
@pytest.mark.parametrize("n", [1500, pytest.param(70_000, marks=pytest.mark.long)])
def test_the_number_of_threads_changes_no_bit(estimator, n, monkeypatch):
    monkeypatch.setattr("robust_frb.core.threads.THREADED_WORK", 0)  # share out even small work
    n = min(n, 6000) if estimator.paired else n  # already several blocks of pairs
    n = min(n, 40_000) if estimator.method in ("lms", "lqs") else n  # slow, and two blocks of rows
    assert everything(estimator, n, 1) == everything(estimator, n, 2) == everything(estimator, n, 5)


def test_checks_and_summaries_hold_blas_at_one_thread(monkeypatch):
    """Its idle threads would go on spinning, on cores that `n_jobs` has not granted."""
    counts, residuals = [], Problem.residuals

    def counted(*arguments):
        counts.extend(
            each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"
        )
        return residuals(*arguments)

    monkeypatch.setattr(Problem, "residuals", counted)
    x, e = np.random.default_rng(0).normal(size=(2, 3000))
    x[:30] += 100  # far rows on another line, which the checks look into
    y = e + np.where(x > 50, 0, x / 5)
    with threadpool_limits(2):
        for method in ("mm", "lad"):
            fit = rf.regress(y, x, method=method, n_jobs=1)
            heard(lambda f=fit: (f.summary(), f.rsquared, f.rsquared_adj, f.rsquared_rho))
    assert set(counts) == {1}


@every
def test_calls_from_several_python_threads(estimator):
    n = 600 if estimator.slow else 1500
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda seed: everything(estimator, n, seed=seed), range(4)))
    assert together == [everything(estimator, n, seed=seed) for seed in range(4)]


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_fork():
    here = everything(estimator := Estimator("mm", 2), 1500)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(everything, (estimator, 1500)).get(timeout=120) == here


@posix
@pytest.mark.parametrize(
    "work", ["rf.regress(y, x, search=rf.Search(n_starts=10**7))", "fit.bootstrap(10**6)"]
)
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_work_that_would_take_hours(work, n_jobs):
    """How quickly it stops is measured in benchmarks/."""
    code = f"""
        import functools, os, signal, threading, numpy as np, robust_frb as rf
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rf.regress = functools.partial(rf.regress, n_jobs={n_jobs})
        x = np.random.default_rng(0).normal(size=(200_000, 40))
        y = x[:, 0] ** 3
        fit = rf.regress(y, x[:, :20])
        threading.Timer(0.5, os.kill, [os.getpid(), {signal.SIGINT}]).start()
        try:
            {work}
        except KeyboardInterrupt:
            print("stopped", rf.regress(y[:900], x[:900]).converged)
    """
    assert python(code).stdout == "stopped True\n"


def test_each_kernel_is_compiled_for_one_signature():
    """And for one more with sample weights, where the plain kernel is given None."""

    def absent(signature):
        return tuple(str(kind).lower().count("none") for kind in signature)

    y, x = Estimator("mm", 1).sample(n=200)
    for method in ("mm", "gs", "lts", "lad", "mcd"):
        heard(lambda m=method: rf.regress(y, x, method=m, sample_weight=1 + np.arange(200) % 3))
    for estimator in (Estimator("mm", 1), Estimator("s", 2), Estimator("ls", 2)):
        for n in (200, 70_000):
            everything(estimator, n)
    for estimator in (
        Estimator("gs", 1),
        Estimator("tau", 2),
        Estimator("s", 12, "rocke"),
        *ESTIMATORS[-8:],
    ):
        for n in (201, 6000):
            everything(estimator, n)
    rf.regress(
        np.arange(30.0) ** 2, breakdown=np.float32(0.25), search=rf.Search(n_steps=np.int8(1))
    )
    modules = [module for name, module in sys.modules.items() if name.startswith("robust_frb.")]
    kernels = [v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)]
    repeated = {
        k.__name__: k.signatures
        for k in kernels
        if len({absent(each) for each in k.signatures}) < len(k.signatures)
    }
    assert len(kernels) > 10 and repeated == {}


def test_the_first_process_says_that_it_compiles_and_the_next_does_not(tmp_path):
    first, second = (python(SCHOOL, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr.count("compiling") == 1 and second.stderr == ""
    assert_same_numbers(first.stdout, second.stdout)


def test_an_install_with_nowhere_to_write(tmp_path):
    """Files stand where the cache folders would go, which stops even the superuser."""
    copy = tmp_path / "robust_frb"
    shutil.copytree(Path(rf.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for module in copy.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    nowhere = str(copy / "__pycache__" / "home")
    before = sorted(tmp_path.rglob("*"))
    job = "import robust_frb as rf; print(rf.m_scale([1, 2, 4, 8, 99]))"  # compiles in a second
    code = f"{job}; assert {str(copy)!r} in __import__('os').path.abspath(rf.__file__)"
    done = python(code, tmp_path, HOME=nowhere, XDG_CACHE_HOME=nowhere, NUMBA_CACHE_DIR="")
    assert "compiling" in done.stderr
    assert_same_numbers(done.stdout, python(job).stdout)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_changed_callee_is_not_served_from_its_callers_cache(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    (package / "__init__.py").touch()
    head = "from robust_frb.core.jit import kernel\n"
    (package / "a.py").write_text(f"{head}from .b import b\n@kernel\ndef a(x): return b(x)\n")
    answers = []
    for addend in (1, 1, 20):
        (package / "b.py").write_text(f"{head}@kernel\ndef b(x): return x + {addend}\n")
        code = "from toy.a import a; print(a(1), sum(a.stats.cache_hits.values()))"
        answers.append(python(code, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stdout.split())
    assert answers == [["2", "0"], ["2", "1"], ["21", "0"]]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Run a package's one kernel as a new process would, and say if it came from the cache."""
    (tmp_path / "toy").mkdir()
    source = "from robust_frb.core.jit import kernel\n@kernel\ndef twice(x): return 2 * x\n"
    (tmp_path / "toy" / "__init__.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))

    def cached():
        twice = importlib.import_module("toy").twice
        answer = twice(21)
        del sys.modules["toy"]
        assert answer == 42
        return any(twice.stats.cache_hits.values())

    return cached


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:-20], lambda b: b[::-1]])
def test_a_damaged_cache_file_is_replaced(toy, tmp_path, suffix, damage):
    assert not toy()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [toy(), toy()] == [False, True]


@posix
def test_a_cache_that_cannot_be_saved_is_done_without(toy):
    """A limit on the size of files makes writing fail, as a full disk does."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
        found = [toy(), toy()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [*found, toy(), toy()] == [False, False, False, True]


@posix
def test_the_cache_leaves_nothing_in_the_package_for_an_uninstaller_to_miss(
    toy, tmp_path, monkeypatch
):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert [toy(), toy()] == [False, True]
    assert [path.name for path in (tmp_path / "toy").iterdir()] == ["__init__.py"]
