"""Refusals past the limits, and memory that stays in proportion below them."""

import numpy as np
import pandas as pd
import pytest
from cases import heard
from timing import peak_bytes

import robust_frb as rf

MB = 2**20


def assert_refused_cheaply(action, message):
    def attempt():
        with pytest.raises(rf.DataError, match=message):
            action()

    attempt()  # imports are not the point
    assert peak_bytes(attempt) < 20 * MB


def test_too_many_cells_or_columns():
    y, x = np.broadcast_to(1.0, 10**8), np.broadcast_to(1.0, (10**8, 20))
    assert_refused_cheaply(lambda: rf.regress(y, x), "Too many cells.*1,000,000,000")
    n = 50_000
    data = pd.DataFrame({"y": np.arange(n), "a": np.arange(n) % 200, "b": np.arange(n) // 250})
    assert_refused_cheaply(lambda: rf.regress("y ~ C(a) * C(b)", data), "Too many columns.*1,000")


def test_too_many_parameters_still_gives_estimates():
    fit = rf.regress(np.random.default_rng(0).normal(size=(600, 100)), method="ls")
    for inference in (fit.bootstrap, fit.asymptotic):
        assert_refused_cheaply(inference, "Too many parameters.*5,150.*5,000")
    assert "Too many parameters" in str(fit.summary())


def test_too_many_resamples():
    rng = np.random.default_rng(0)
    fit = rf.regress(rng.normal(size=(300, 10)), rng.normal(size=(300, 20)))
    assert_refused_cheaply(lambda: fit.bootstrap(10**9), "limit of 1,000,000")
    assert_refused_cheaply(lambda: fit.bootstrap(10**6), "Too many replicates.*n_boot=377358")


def test_too_many_pairs():
    y = np.random.default_rng(0).normal(size=100_001)
    assert_refused_cheaply(lambda: rf.regress(y, method="gs", pairs="all"), "pairs='incomplete'")
    fit = rf.regress(y[:5000], method="gs")
    assert_refused_cheaply(lambda: fit.bootstrap(10**5), "Too many pairs to resample.*asymptotic")


def test_gs_stores_no_pairs():
    z = np.random.default_rng(0).normal(size=(6000, 4))  # 18 million pairs
    rf.regress(z[:500, :2], z[:500, 2:], method="gs").asymptotic()  # loads the kernels
    assert (
        peak_bytes(lambda: rf.regress(z[:, :2], z[:, 2:], method="gs", n_jobs=2).summary()) < 18e6
    )


def test_memory_is_linear_in_the_rows():
    def fit_peak(n):
        rng = np.random.default_rng(0)
        y, x = rng.normal(size=n), rng.normal(size=(n, 10))
        return peak_bytes(lambda: rf.regress(y, x, n_jobs=2).summary()) / (x.nbytes + y.nbytes)

    fit_peak(60_000)  # loads the kernels
    assert fit_peak(800_000) <= fit_peak(200_000) < 4.5


def test_the_bootstrap_never_holds_resamples_by_rows():
    fit, _ = heard(
        lambda: rf.regress(*np.random.default_rng(0).normal(size=(2, 100_000)), n_jobs=2)
    )
    assert peak_bytes(lambda: fit.bootstrap(2000).conf_int()) < 2000 * 100_000 / 8  # a bit for each
