"""scikit-learn estimators: a regressor, a covariance that detects outliers, and a PCA."""

from importlib.util import find_spec

if find_spec("sklearn") is None:
    raise ImportError("robust_frb.sklearn needs scikit-learn. Run: pip install scikit-learn")

from .covariance import RobustCovariance
from .pca import RobustPCA
from .regressor import RobustRegressor

__all__ = ["RobustCovariance", "RobustPCA", "RobustRegressor"]
