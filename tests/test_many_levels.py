"""The search for a factor with many levels finds what the ordinary one does."""

import numpy as np
import pandas as pd
import pytest
from cases import heard
from numpy.testing import assert_allclose

import robust_frb as rf
from robust_frb.estimators.search import grouped


def table(levels=32, rows=12, share=0.2):
    rng, n = np.random.default_rng(0), levels * rows
    g, bad = np.arange(n) % levels, rng.random(n) < share
    x = rng.normal(size=(2, n)) + rng.normal(size=(2, levels))[:, g]
    y = x.sum(axis=0) + 3 * rng.normal(size=levels)[g] + rng.normal(size=(2, n))
    data = pd.DataFrame({"y": y[0] - 20 * bad, "z": y[1], "a": x[0] + 10 * bad, "b": x[1], "g": g})
    return data.assign(h=rng.integers(3, size=n), w=rng.integers(1, 4, n))


DATA = table()
LARGE_LEVEL = pd.concat([DATA, *[table(1, 500).assign(g=7)]], ignore_index=True)
CASES = {
    "plain": ("y ~ a + b + C(g)", DATA, {}),
    "no intercept": ("y ~ 0 + C(g) + a + b", DATA, {}),
    "no slopes": ("y ~ C(g)", DATA, {}),
    "two responses": ("y + z ~ a + b + C(g)", DATA, {}),
    "two responses and no slopes": ("y + z ~ C(g)", DATA, {}),
    "a second factor": ("y ~ C(h) * a + C(g) + b", DATA, {}),
    "sampling weights": ("y ~ a + b + C(g)", DATA, {"sample_weight": "w"}),
    "an absurd cell": ("y ~ a + b + C(g)", DATA.assign(b=DATA.b.mask(DATA.index == 3, 1e200)), {}),
    "a level with most rows": ("y ~ a + b + C(g)", LARGE_LEVEL, {}),
    "a level of one row": ("y ~ a + b + C(g)", DATA.assign(g=DATA.g.mask(DATA.index == 0, 99)), {}),
    "a lower breakdown point": ("y ~ a + b + C(g)", DATA, {"breakdown": 0.3}),
    "40% outliers": ("y ~ a + b + C(g)", table(rows=30, share=0.4), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_scale_is_no_larger(case, monkeypatch):
    formula, data, options = CASES[case]
    ours = heard(lambda: rf.regress(formula, data, method="s", **options))[0]
    assert grouped.as_grouped(ours._fit.problem) is not None
    monkeypatch.setattr(grouped, "MANY_LEVELS", 1000)
    usual = heard(lambda: rf.regress(formula, data, method="s", **options))[0]
    assert ours.converged and ours.scale <= usual.scale * (1 + 1e-9)
    assert_allclose(ours.distances, ours._fit.measure(ours._fit.residuals()), atol=1e-8)


def test_other_codings_and_precisions_keep_the_ordinary_search():
    data = table(share=0.05)
    base, summed = (rf.regress(f"y ~ a + b + {g}", data) for g in ("C(g)", "C(g, Sum)"))
    precise = rf.regress("y ~ a + b + C(g)", data, sample_weight="w", weight_kind="precision")
    assert [grouped.as_grouped(fit._fit.problem) for fit in (summed, precise)] == [None, None]
    assert_allclose(summed.fittedvalues, base.fittedvalues, atol=1e-6)


def test_an_exact_fit_is_found():
    exact = (DATA.a + DATA.g).mask(DATA.index % 5 == 0, DATA.y)
    fit, said = heard(lambda: rf.regress("y ~ a + b + C(g)", DATA.assign(y=exact)))
    assert fit.exact_fit and "Exact fit" in said
    assert_allclose(fit.params[["a", "b", "C(g)[T.5]"]], [1, 0, 5], atol=1e-9)


def test_a_wide_design_has_the_sandwich_and_still_offers_the_bootstrap():
    fit = heard(lambda: rf.regress("y ~ a + b + C(g)", table(110, 25), n_boot=49))[0]
    assert dict(fit.summary().facts)["Inference"] == "sandwich"
    assert fit.conf_int(kind="normal").equals(fit.conf_int())
    assert fit.conf_int(0.1, kind="bca").equals(fit.bootstrap().conf_int(0.1))


@pytest.mark.parametrize(("levels", "rows", "warns"), [(160, 10, True), (130, 16, False)])
def test_that_sandwich_warns_where_it_is_short(levels, rows, warns):
    fit = heard(lambda: rf.regress("y ~ a + b + C(g)", table(levels, rows, share=0)))[0]
    summary, said = heard(fit.summary, everything=True)
    assert dict(summary.facts)["Inference"] == "sandwich" and ("so wide" in said) == warns


def test_so_does_the_sandwich_that_small_levels_get():
    data = table(100, 10, share=0)
    data = data[(data.g >= 40) | (data.groupby("g").cumcount() < 5)]
    fit = heard(lambda: rf.regress("y ~ a + b + C(g)", data))[0]
    summary, said = heard(fit.summary, everything=True)
    assert dict(summary.facts)["Inference"] == "sandwich" and "so wide" in said


def test_fewer_starts_in_many_variables_still_find_the_outliers():
    x = np.random.default_rng(0).normal(size=(600, 160))
    x[:180] *= 3
    fit = heard(lambda: rf.location_scatter(x))[0]
    assert fit.outliers[:180].all() and not fit.outliers[180:].any()
