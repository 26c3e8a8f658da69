"""ROBPCA, and what it brought to every method of `rf.pca`: two distances, and the variances."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from cases import heard
from numpy.testing import assert_allclose
from scipy.stats import special_ortho_group

import robust_frb as rf
from robust_frb.fitting.methods.registry import methods_for
from robust_frb.sklearn import RobustPCA

METHODS = list(methods_for("pca"))


def sample(n=100, q=6, seed=0):
    """Two components and noise. The first tenth of the rows lie far off their plane."""
    x = np.random.default_rng(seed).normal(size=(n, q)) * np.r_[10, 4, np.full(q - 2, q**-0.5)]
    x[: n // 10, -1] += 30
    return x


def robpca(x, n_components=2, **options):
    return rf.pca(x, n_components=n_components, method="robpca", **options)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_the_two_distances_follow_their_definitions(method, standardize):
    x = pd.DataFrame(sample(400) @ np.triu(np.ones((6, 6))), index=np.arange(400) * 2)
    model = RobustPCA(1, method=method, standardize=standardize).fit(x)
    pc, centred = model.result_, (x.to_numpy() - model.mean_) / model.scale_
    scores = centred @ pc.loadings.to_numpy()
    assert_allclose(pc.scores, scores, atol=1e-9)
    assert_allclose(pc.score_distances, np.abs(scores[:, 0]) / pc.eigenvalues.iloc[0] ** 0.5)
    left = centred - scores @ model.components_
    assert_allclose(pc.orthogonal_distances, np.linalg.norm(left, axis=1))
    assert_allclose(pc.mahalanobis(x), pc.distances)
    assert pc.orthogonal_distances.index.equals(x.index) and pc.outliers.iloc[:40].all()


@pytest.mark.parametrize("method", METHODS)
def test_a_share_keeps_the_fewest_components_that_reach_it(method):
    found = [rf.pca(sample(300), n_components=share, method=method) for share in (0.5, 0.95)]
    assert [pc.n_components for pc in found] == [1, 2] and found[1].explained.iloc[-1] >= 0.95


def test_robpca_is_equivariant_and_ignores_the_order_of_rows():
    x, turn = sample(60, 80), special_ortho_group.rvs(80, random_state=1)
    pc, moved = robpca(x), robpca((1e6 * x @ turn + 3e7)[::-1])
    assert_allclose(moved.eigenvalues, 1e12 * pc.eigenvalues, rtol=1e-6)
    assert_allclose(moved.location, 1e6 * pc.location.to_numpy() @ turn + 3e7, rtol=1e-6)
    assert_allclose(moved.orthogonal_distances[::-1], 1e6 * pc.orthogonal_distances, rtol=1e-6)
    values = np.linalg.eigvalsh(pc.scatter)[::-1]
    assert_allclose(values[:3], [*pc.eigenvalues, 0], atol=1e-9)


@pytest.mark.filterwarnings("ignore:Eigenvalues not separated")  # as is due in 40 rows
def test_robpca_takes_thousands_of_named_columns_and_new_rows():
    x = pd.DataFrame(sample(40, 1500)).add_prefix("nm")
    pc, new = robpca(x), x.iloc[:3, ::-1].copy()
    new.iloc[1, 5] = np.nan
    assert_allclose(pc.transform(new), pc.scores[:3] * np.array([[1], [np.nan], [1]]))
    assert pc.mahalanobis(new).isna().tolist() == [False, True, False]
    assert set(pc.orthogonal_distances.nlargest(4).index) == {0, 1, 2, 3}
    assert len(str(pc.summary()).splitlines()) < 50 and "1,500 variables" in repr(pc)
    assert pickle.loads(pickle.dumps(pc)).diagnostics().equals(pc.diagnostics())
    assert pc.refit(breakdown=0.25).loadings.equals(robpca(x, breakdown=0.25).loadings)


@pytest.mark.parametrize("model", [rf.pca, rf.location_scatter])
@pytest.mark.parametrize("shape", [(39, 226), (39, 1500)])
def test_the_refusal_of_wide_data_names_robpca(model, shape):
    with pytest.raises(rf.DataError, match='method="robpca"'):
        model(sample(*shape))


@pytest.mark.parametrize("value", [1e9, 1e100, 1e308])
def test_an_absurd_row_is_an_outlier_like_any_other(value):
    x = sample(60, 80)
    usual, x[0] = robpca(x), value
    pc = robpca(x)
    assert pc.outliers[0] and not pc.diagnostics().isna().any(axis=None)
    assert np.linalg.svd(pc.loadings.T @ usual.loadings)[1].min() > 0.999
    assert pc.plot_scores().axes and pc.plot_biplot().axes and pc.plot_outliers().axes
    plt.close("all")


def test_rows_in_an_exact_plane_have_no_orthogonal_distance():
    x = sample()[:, :2] @ np.random.default_rng(1).normal(size=(2, 30)) + 1e4
    x[:5, 3] += 1
    assert np.flatnonzero(robpca(x).orthogonal_distances).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda x: robpca(x[:6], 3), "needs at least 7"),
        (lambda x: robpca(x, 7), "limit of 6"),
        (lambda x: robpca(x[np.arange(100) % 50 // 30]), "Half the rows or more are equal"),
        (lambda x: robpca(np.c_[x, np.ones(100)], standardize=True), "cannot scale 'x7'"),
        (lambda x: robpca(x * 1e200), "Rescale"),
        (lambda x: robpca(x, efficiency=0.8), "cannot use efficiency="),
        (lambda x: robpca(x, sample_weight=1 + x[:, 0] ** 2, weight_kind="precision"), "precision"),
        (lambda x: robpca(x, 1).plot_scores(), "takes two components, not 1"),
        (lambda x: rf.location_scatter(x, method="robpca"), "robpca"),
    ],
)
def test_what_robpca_refuses(action, message):
    with pytest.raises(rf.DataError, match=message):
        action(sample())


def test_frequencies_are_repeated_rows():
    x, counts = sample(60, 30), np.arange(60) % 3 + 1
    ours = robpca(x, sample_weight=counts, weight_kind="frequency")
    repeated = robpca(np.repeat(x, counts, axis=0))
    assert_allclose(ours.loadings, repeated.loadings)
    assert_allclose(
        ours.diagnostics().iloc[:, :2], repeated.diagnostics().iloc[counts.cumsum() - 1, :2]
    )


@pytest.mark.parametrize(("kind", "unit"), [("sampling", 1), ("frequency", 1000)])
def test_robpca_follows_the_weight_and_not_the_rows(kind, unit):
    x = sample(300, 20)[30:]
    x[100:] = x[100:, ::-1] + 30  # most rows follow other components, but weigh little
    weights = unit * np.where(np.arange(270) < 100, 10, 1)
    pc = robpca(x, sample_weight=weights, weight_kind=kind)
    assert np.linalg.svd(pc.loadings[:2])[1].min() > 0.99
    assert pc.outliers[100:].all() and pc.outliers[:100].mean() < 0.15


@pytest.mark.parametrize("method", ["mcd", "robpca"])
def test_methods_without_intervals_say_so_and_show_their_estimates(method):
    pc = rf.pca(sample(), n_components=2, method=method)
    asking = [pc.conf_int, pc.bootstrap, pc.asymptotic, pc.plot_angles]
    for action in [*asking, lambda: pc.tidy(kind="bca"), lambda: pc.summary(kind="bca")]:
        with pytest.raises(rf.DataError, match="no standard errors or intervals"):
            action()
    for what in ("eigenvalues", "variances", "shape_eigenvalues", "explained"):
        table = pc.tidy(what)
        assert_allclose(table.pop("estimate"), getattr(pc, what))
        assert table.isna().all(axis=None)
    assert pc.tidy("loadings").estimate["PC2", "x3"] == pc.loadings.PC2["x3"]
    assert "no standard errors" in pc.summary().notes[-1]
    plots = [pc.plot, pc.plot_variances, pc.plot_loadings, pc.plot_scores, pc.plot_biplot]
    for figure in [*(plot() for plot in plots), *map(pc.plot_outliers, ["influence", "map", "qq"])]:
        figure.canvas.draw()
        plt.close(figure)


def test_names_in_a_biplot_stay_text():
    x = pd.DataFrame(sample(), index=[f"$\\row{i}$" for i in range(100)]).add_prefix("$\\no_$")
    (figure := robpca(x).plot_biplot()).canvas.draw()  # mathtext would refuse these names
    assert {"$\\no_$0", "$\\row0$"} <= {text.get_text() for text in figure.axes[0].texts}
    plt.close(figure)


@pytest.mark.parametrize("method", METHODS)
def test_outliers_do_not_inflate_the_variances(method):
    x = sample(5000)
    x[:1000, -1] += 30
    pc = rf.pca(x, n_components=2, method=method)
    assert_allclose(pc.variances, x[1000:, :2].var(axis=0), rtol=0.05)
    assert method not in ("mm", "s") or (pc.eigenvalues > 1.25 * pc.variances).all()


def test_the_warning_of_inflated_eigenvalues_names_a_remedy_that_does_not_warn():
    pc = rf.pca(sample(200), n_components=2)
    table = pc.tidy("variances")  # a warning would be an error
    assert_allclose(table.estimate, pc.variances)
    with pytest.warns(rf.RobustWarning, match=r"Use tidy\('variances'\)"):
        pc.tidy()


def test_the_errors_of_variances_allow_for_clusters_and_frequencies():
    x = sample(400)[40:]
    alone = rf.pca(x, n_components=2).tidy("variances")
    copies, groups = np.repeat(x, 4, axis=0), np.repeat(np.arange(360), 4)
    pc = rf.pca(copies, n_components=2)
    assert_allclose(pc.tidy("variances").se, alone.se / 2, rtol=0.02)
    for each in (pc.asymptotic(cluster=groups), pc.bootstrap(99, cluster=groups)):
        assert_allclose(each.tidy("variances").se, alone.se, rtol=0.02)
    many = rf.pca(x, n_components=2, sample_weight=np.full(360, 400), weight_kind="frequency")
    assert_allclose(many.tidy("variances").se, alone.se / 20, rtol=0.02)


def test_a_correlation_matrix_has_no_scale_to_inflate():
    pc = rf.pca(sample(300) @ np.triu(np.ones((6, 6))), n_components=1, standardize=True)
    assert pc.tidy("variances").equals(pc.tidy("eigenvalues"))


def test_robpca_refuses_p_values_that_would_ignore_the_orthogonal_distances():
    x = np.random.default_rng(0).normal(size=(40, 60)) * np.r_[100, 20, np.ones(58)]
    pc = rf.pca(x, n_components=2, method="robpca")
    for action in (pc.flag, lambda: pc.flag(x), lambda: pc.plot_outliers(new=x)):
        with pytest.raises(rf.DataError, match="ROBPCA's distances have no p-values"):
            action()


def test_equal_eigenvalues_of_an_mcd_are_called_not_separated():
    """The test is at 1%. With the efficiency of a classical covariance, it missed one in six."""
    samples, quick = np.random.default_rng(0).normal(size=(200, 300, 2)), rf.Search(n_starts=50)
    said = [heard(lambda x=x: rf.pca(x, method="mcd", search=quick))[1] for x in samples]
    assert np.mean(["not separated" in each for each in said]) > 0.95
