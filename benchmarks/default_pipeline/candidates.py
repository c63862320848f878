"""Ten ways to predict a new person better, and the score of choosing among them with one study left out.

The list was fixed before any was scored. Add to it only together with new studies, or the nested score means nothing.
"""

from dataclasses import replace
from unittest import mock

import numpy as np
from studies import CASES, changed, print_header, print_row, scores

from affectlsl.data.levels import USABLE, is_high
from affectlsl.processors.engine import learner
from affectlsl.processors.parts.features.log_bands import BANDS
from affectlsl.processors.parts.models.trial_lda import TrialLda
from affectlsl.processors.pipeline import Part

AROUSAL = 1
ALPHA_STEP = 0.15
"""Half the fall in log relative alpha that the prior expects from low to high arousal."""


def with_features(person, features, names):
    context = replace(person.context, feature_names=tuple(names))
    return replace(person, windows=replace(person.windows, features=features), context=context)


def mean_so_far(values, good):
    weights = np.where(good, 1.0, 1e-9).reshape(-1, *[1] * (values.ndim - 1))
    return np.cumsum(values * weights, axis=0) / np.cumsum(weights, axis=0)


def recentred(person, running, baseline):
    windows, good = person.windows, person.windows.quality >= USABLE
    centres = mean_so_far(windows.features, good) if running else np.zeros_like(windows.features)
    edges = sorted(event.time for event in person.labels.marks if baseline and event.kind.startswith("baseline"))
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        inside = good & (windows.starts >= start - 0.002) & (windows.ends <= end)
        centres[windows.ends > end] = windows.features[inside].mean(axis=0)
    return with_features(person, windows.features - centres, person.context.feature_names)


def with_relative_alpha(person):
    features = person.windows.features
    power = np.exp(features.reshape(len(features), -1, len(BANDS))) * [high - low for low, high in BANDS.values()]
    alpha = np.log(power[..., list(BANDS).index("alpha")] / power.sum(axis=-1)).mean(axis=1)
    return with_features(person, np.column_stack((features, alpha)), [*person.context.feature_names, "alpha"])


def in_tangent_space(person):
    """From `raw-signal` at 128 Hz to three bands' covariances, each whitened by the person's mean so far."""
    from pyriemann.geometry.base import invsqrtm
    from pyriemann.geometry.tangentspace import tangent_space

    count, channels = len(person.windows), len(person.context.channels)
    spectra = np.fft.rfft(person.windows.features.reshape(count, channels, -1) * np.hanning(128))
    bands = []
    for low, high in ((4, 8), (8, 13), (13, 30)):
        covariances = (spectra[..., low:high] @ spectra[..., low:high].conj().transpose(0, 2, 1)).real
        covariances += np.eye(channels) * (0.01 * np.trace(covariances, 0, 1, 2) / channels + 1e-3)[:, None, None]
        whitening = invsqrtm(mean_so_far(covariances, person.windows.quality >= USABLE))
        bands.append(tangent_space(whitening @ covariances @ whitening, np.eye(channels)))
    features = np.hstack(bands)
    return with_features(person, features, map(str, range(features.shape[1])))


class WithPrior(TrialLda):
    """Half of the score is low relative alpha, the last feature, until the wearer's own ratings outweigh it."""

    def predict(self, features):
        rated = self._trials.rated(AROUSAL)
        high, found = is_high(rated.ratings[:, AROUSAL]), (features @ self._directions.T + self._biases) / 4
        if high.any() and not high.all():
            weight = 2 / (4 + (rated.people == 0).sum())
            middle = (rated.features[high, -1].mean() + rated.features[~high, -1].mean()) / 2
            found[:, AROUSAL] += weight * ((middle - features[:, -1]) / ALPHA_STEP - found[:, AROUSAL])
        return 0.5 + 0.5 * self._trusts * np.tanh(2 * found)


class OthersCentred(TrialLda):
    """Other people's trials are moved to a common centre before the fit."""

    def learn(self, examples):
        rated = examples.rated(AROUSAL)
        high, features = is_high(rated.ratings[:, AROUSAL]), rated.features.copy()
        if rated.people.any():
            offsets = features - np.where(high[:, None], features[high].mean(axis=0), features[~high].mean(axis=0))
            for mine in (rated.people == person for person in np.unique(rated.people)):
                sides = [mine & side for side in (high, ~high) if (mine & side).any()]
                features[mine] -= np.mean([offsets[side].mean(axis=0) for side in sides], axis=0)
        if len(rated):
            super().learn(replace(rated, features=features))


def with_model(model, adjust=lambda person: person):
    with mock.patch.object(learner, "build_part", lambda _group, _part, context: model(context)):
        return scores(changed(), adjust)


def rows():
    yield "default", scores(changed())
    yield "alpha prior", with_model(WithPrior, with_relative_alpha)
    for name, *how in (
        ("running mean", True, False),
        ("baseline", False, True),
        ("baseline or running mean", True, True),
    ):
        yield name, scores(changed(), lambda person, how=how: recentred(person, *how))
        yield (
            f"prior, {name}",
            with_model(WithPrior, lambda person, how=how: recentred(with_relative_alpha(person), *how)),
        )
    yield "pyRiemann", scores(changed(features=(Part(part="raw-signal"),), adapters=()), in_tangent_space)
    body = (Part(part="heart-rate"), Part(part="blinks"))
    yield "heart rate and blinks", scores(changed(features=(*changed().features, *body)))
    yield "others centred", with_model(OthersCentred)


def nested():
    print_header()
    table = {}
    for name, row in rows():
        print_row(name, table.setdefault(name, row))
    chosen = []
    for study, _ in CASES:
        others = [column for column, case in enumerate(CASES) if case[0] != study and case[1] == "person"]
        chosen.append(max(table, key=lambda name: np.round(np.mean(np.take(table[name], others)), 6)))
    print_row("nested", [table[name][column] for column, name in enumerate(chosen)])
    print("The other studies chose:", "; ".join(chosen))
