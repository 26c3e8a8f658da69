"""The scikit-learn estimators: its own checks, and its tools."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, RobustScaler
from sklearn.utils import estimator_checks

import robust_frb as rf
from robust_frb.sklearn import RobustCovariance, RobustLDA, RobustPCA, RobustRegressor

quiet = pytest.mark.filterwarnings("ignore::robust_frb.RobustWarning")
every = pytest.mark.parametrize("kind", [RobustRegressor, RobustCovariance, RobustPCA])

# Each expected failure, with words from its error. The guide gives the reasons.
TIED = {"check_estimators_dtypes": "Exact fit: in 10 of 20 rows"}
TOO_FEW = {"check_regressor_multioutput": "Too few rows: 11"}
NO_OUTLIERS = dict.fromkeys(["check_outliers_train", "check_outliers_fit_predict"], "shapes (1,)")
WIDE = {"check_sample_weight_equivalence_on_dense_data": "Too few rows: 27"}
TIED |= dict.fromkeys(
    ["check_sample_weights_shape", "check_sample_weights_not_overwritten"], "Exact fit"
)
IS_OLD = sklearn.__version__.startswith("1.6.")
TEN_ROWS = {"check_n_features_in_after_fitting": "Too few rows: 10"} if IS_OLD else {}
CHECKED = [
    (RobustRegressor(), TOO_FEW | WIDE),
    (RobustCovariance(), TIED | NO_OUTLIERS | WIDE),
    (RobustCovariance(breakdown=0.25, contamination=0.1), WIDE),
    (RobustLDA(), WIDE | TEN_ROWS),
    (RobustLDA(method="ls", n_components=1), WIDE),
    (RobustPCA(), TIED | WIDE),
    (RobustPCA(breakdown=0.25, standardize=True), WIDE),
]


def sample(n=200, outputs=1):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, 3)) * [9, 3, 1]
    y = x @ np.ones((3, outputs)) + rng.normal(size=(n, outputs))
    x[::10, 2] += 30
    frame = pd.DataFrame(x, [f"r{i}" for i in range(n)], ["a", "b c", "d"])
    return frame, y[:, 0] if outputs == 1 else y


@quiet
@pytest.mark.parametrize(("estimator", "expected"), CHECKED, ids=repr)
def test_the_estimator_checks_pass_but_for_those_listed(estimator, expected):
    results = estimator_checks.check_estimator(estimator, on_fail=None, on_skip=None)
    failed = {r["check_name"]: str(r["exception"]) for r in results if r["status"] == "failed"}
    assert len(results) > 40 and failed.keys() == expected.keys(), failed
    assert all(words in failed[name] for name, words in expected.items()), failed


@quiet
@pytest.mark.parametrize("kind", [RobustRegressor, RobustCovariance, RobustLDA, RobustPCA])
def test_feature_names_are_checked(kind):
    estimator_checks.check_dataframe_column_names_consistency(kind.__name__, kind())


@pytest.mark.filterwarnings("ignore::UserWarning")  # the checks mix frames and arrays on purpose
@pytest.mark.parametrize(
    "check",
    [
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
    ],
)
@pytest.mark.parametrize("estimator", [RobustPCA(breakdown=0.25), RobustLDA()], ids=repr)
def test_set_output(check, estimator):
    getattr(estimator_checks, check)(type(estimator).__name__, estimator)


@pytest.mark.parametrize("outputs", [1, 3])
def test_a_pipeline_recovers_the_slopes_and_keeps_the_labels(outputs):
    x, y = sample(outputs=outputs)
    steps = RobustScaler(with_scaling=False), RobustPCA(), RobustRegressor()
    model = make_pipeline(*steps).set_output(transform="pandas").fit(x, y)
    good = x[np.arange(len(x)) % 10 > 0]
    assert np.abs(model.predict(good).T - good.sum(axis=1).to_numpy()).max() < 0.7
    assert model[-1].outliers_[::10].all()
    assert model[-1].result_.params.index[1] == "robustpca0"
    assert model[-1].result_.weights.index.equals(x.index)


def test_a_search_on_several_processes_picks_the_robust_line():
    model = make_pipeline(PolynomialFeatures(1, include_bias=False), RobustRegressor())
    grid = [
        {"robustregressor__method": ["ls", "m"]},
        {"robustregressor__efficiency": [0.85, 0.95]},
    ]
    search = GridSearchCV(model, grid, scoring="neg_median_absolute_error", cv=3, n_jobs=2)
    assert search.fit(*sample()).best_estimator_[-1].method == "mm"


def test_a_covariance_is_scored_without_a_target():
    x = sample()[0]
    x.iloc[::3, 2] = np.random.default_rng(1).normal(30, size=67)
    low, high = (cross_val_score(RobustCovariance(breakdown=b), x, cv=3) for b in (0.1, 0.5))
    assert (high > low).all()


@every
def test_frames_and_arrays_give_one_fit_and_are_left_alone(kind):
    x, y = sample()
    before, found = x.copy(), []
    for given in (x, x.to_numpy(), x.to_numpy().tolist(), pl.DataFrame(x.to_dict("list"))):
        model = pickle.loads(pickle.dumps(kind().fit(given, y)))
        found.append(getattr(model, "predict", getattr(model, "transform", None))(given))
        assert_allclose(found[-1], found[0], atol=1e-9)
    assert x.equals(before)


@pytest.mark.parametrize("hole", [None, np.nan, pd.NA])
def test_a_missing_output_is_refused_and_never_shifts_the_rows(hole):
    x, y = sample()
    with pytest.raises((ValueError, TypeError), match=r"NaN|NA"):
        RobustRegressor().fit(x, [hole, *y[1:]])


@every
@pytest.mark.parametrize("names", [["id", "Unnamed: 0", ""], ["a", " a", "Intercept"]])
def test_a_feature_is_used_whatever_its_name(kind, names):
    x, y = sample()
    x["a"] = np.arange(200)
    named, plain = kind(n_jobs=-1).fit(x.set_axis(names, axis=1), y), kind().fit(x.to_numpy(), y)
    assert_allclose(named.result_.distances, plain.result_.distances)


def test_each_output_has_its_scale_and_unnamed_columns_count_from_zero():
    x, y = sample(2000, outputs=2)
    model = RobustRegressor().fit(x.to_numpy(), y * [1, 100])
    assert_allclose(model.scale_, [1.1, 110], rtol=0.1)  # 10% of outliers raise a scale by a tenth
    assert model.result_.params.stack().index[2] == ("x0", "y0")


def test_rows_are_paired_by_position():
    x, y = sample()
    shuffled = pd.Series(y, x.index[::-1], name="y")
    assert_allclose(RobustRegressor().fit(x, shuffled).coef_, RobustRegressor().fit(x, y).coef_)


def test_every_option_of_regress_that_applies_is_a_parameter_with_its_default():
    theirs = rf.regress.__kwdefaults__
    ours = RobustRegressor().get_params()
    renamed = {"intercept": ours.pop("fit_intercept"), "rng": ours.pop("random_state")}
    of_rows = "data", "missing", "cluster", "strata", "absorb", "sample_weight"
    assert ours.pop("weight_kind") == "frequency"  # as everywhere in scikit-learn
    assert ours | renamed | {"search": rf.Search(), "weight_kind": "sampling"} == {
        name: value for name, value in theirs.items() if name not in of_rows
    }


@pytest.mark.parametrize(
    ("estimator", "words"),
    [
        (RobustRegressor(method="lad", breakdown=0.2), "cannot use breakdown"),
        (RobustRegressor(fit_intercept="yes"), "intercept must be True or False"),
        (RobustRegressor(random_state=-1), "must be an integer of at least 0"),
        (RobustCovariance(contamination=10), "For 10%, write 0.1"),
        (RobustCovariance(contamination="most"), "contamination must be above 0"),
        (RobustPCA(4), "beyond the limit of 3"),
        (RobustPCA(1.0), "share of the variance"),
    ],
    ids=repr,
)
def test_a_bad_parameter_is_refused_by_fit(estimator, words):
    with pytest.raises(rf.DataError, match=words):
        clone(estimator).fit(*sample())


def test_without_scikit_learn_the_import_says_what_to_install():
    code = "import sys; sys.modules['sklearn'] = None; import robust_frb.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install -U scikit-learn" in done.stderr.splitlines()[-1]
