"""Real tables that installed packages carry, each taken as a population. None is copied here."""

import numpy as np
import pandas as pd

from ...scenarios.errors import NoData
from ..replications.resample import Resample
from .svm import SVM

# So many decimals of a standardized table are the same on every machine.
_DECIMALS = 8


class Diabetes(Resample):
    """Ten measurements of 442 patients, and the progress of their disease, for `Regression`.

    Each column is standardized over the whole table.

    Source: Efron, Hastie, Johnstone and Tibshirani (2004), through scikit-learn.
    """

    name = "diabetes"

    def __init__(self) -> None:
        from sklearn.datasets import load_diabetes

        super().__init__(_standardized(load_diabetes(as_frame=True, scaled=False).frame))


class BreastCancer(Resample):
    """The ten mean measurements of the cell nuclei of 569 tumours, for `SVM`.

    Each feature is standardized over the whole table. A benign tumour has the label 1.

    Source: Wolberg, Street and Mangasarian (1995), who measured and labelled them, through
    scikit-learn.
    """

    name = "breast-cancer"

    def __init__(self) -> None:
        from sklearn.datasets import load_breast_cancer

        tumours = load_breast_cancer(as_frame=True)
        features = _standardized(tumours.data.filter(like="mean "))
        rows = SVM().from_features(features.to_numpy(), tumours.target.to_numpy())
        super().__init__(pd.DataFrame(rows, columns=[*features, "label"]))


class FrenchIndustries(Resample):
    """The monthly returns of twelve industries from 1949 to 2017, for `MeanCVaR`.

    It needs the extra `french`.

    Source: Kenneth R. French's data library, through linearmodels.
    """

    name = "french-industries"

    def __init__(self) -> None:
        try:
            from linearmodels.datasets import french
        except ImportError:
            raise NoData("its data comes with linearmodels: pip install linearmodels") from None
        super().__init__(french.load().loc[:, "NoDur":"Other"])


def _standardized(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(np.round((table - table.mean()) / table.std(ddof=0), _DECIMALS))
