"""A pyRiemann pipeline as the model: affectlsl evaluate trials.csv --target state --code riemann_pipeline.py"""

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

model = make_pipeline(TangentSpace(), LogisticRegression(class_weight="balanced"))


def features(windows):
    return Covariances("oas").transform(windows)
