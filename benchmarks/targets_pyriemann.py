"""pyRiemann's own tangent space, at the Riemannian mean, on the `riemann` preset's covariances. A file for --code."""

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from affectlsl import Context
from affectlsl.processors.parts.features.covariances import BandCovariances

pickers = [FunctionTransformer(np.take, kw_args={"indices": band, "axis": 1}) for band in range(4)]
bands = [make_pipeline(picker, TangentSpace()) for picker in pickers]
model = make_pipeline(make_union(*bands), LogisticRegression(C=0.1, class_weight="balanced", max_iter=300))


def features(windows):
    # A window lasts one second, so its length is the rate.
    channels, rate = windows.shape[1:]
    return BandCovariances(Context(tuple(map(str, range(channels))), rate)).covariances(windows)
