"""A test of whether predictions know more than the earlier ratings do. It may be looked at after every trial.

Two accounts of the ratings compete. One forecasts each rating from those before it: their usual class, the previous
one and the recent ones. The other also listens to the EEG's prediction. The first is fitted in hindsight, and the
second has to bet in advance. So where any such forecast is the whole truth, the ratio of their likelihoods ever reaches
20 in at most one session of 20 (Ville's inequality, as in Wasserman, Ramdas and Balakrishnan's universal inference).

Each ratio is about one question with a yes or a no, such as "is it high?". A target with several questions has the
mean of their ratios, which keeps the same promise.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from affectlsl.arrays import Floats

ENOUGH = math.log(20)
_LOST = 6.0
"""A fall of the log ratio from its peak that real skill very rarely shows."""
RECENT_SHARE = 0.25

_FORECASTS = np.array(
    list(
        itertools.product(
            (-3, -2, -1.25, -0.6, 0, 0.6, 1.25, 2, 3), (-4, -2, -1, -0.5, 0, 0.5, 1, 1.7, 2.5, 4), (0, 1, 2, 4)
        )
    )
)
"""Log odds of a yes: a constant, and the weights of the previous rating and of the recent ones."""
_STAKES = np.array([1.0, 2.0, 3.5])
"""Log odds that a prediction adds."""
_PLAIN = np.exp(-np.abs(_FORECASTS).sum(axis=1)) + 12.0 * ~_FORECASTS.any(axis=1)
_PRIOR = np.log(_PLAIN / _PLAIN.sum() / len(_STAKES))[:, None]


class History(NamedTuple):
    """What the earlier ratings say of each question."""

    usual: Floats
    """The log odds of a yes that the forecasts start from."""
    previous: Floats
    """This and `recent` run from -1 for no to 1 for yes."""
    recent: Floats


class Evidence:
    """Takes one target's ratings in the order given."""

    def __init__(self, questions: int = 1, usual: float = 0.0) -> None:
        self._history = History(np.full(questions, usual), np.zeros(questions), np.zeros(questions))
        self._log_ratio = self._peak = 0.0
        self._start_again()

    @property
    def proven(self) -> bool:
        return self._peak >= ENOUGH and self._log_ratio > 0

    @property
    def progress(self) -> float:
        """From 0 to 1, which is proof."""
        return 1.0 if self.proven else min(max(self._log_ratio / ENOUGH, 0.0), 0.99)

    def add(self, yes: ArrayLike, said: ArrayLike | None, history: History | None = None) -> None:
        """Take a rating's answer to each question.

        `said` is what was predicted before the rating, from -1 for no to 1 for yes; None if nothing was.
        Give a `history` where more is known of the earlier ratings than their answers.
        """
        signs = np.where(np.atleast_1d(yes), 1.0, -1.0)
        if said is not None:
            usual, previous, recent = history or self._history
            odds = usual[:, None] + np.column_stack((np.ones(len(signs)), previous, recent)) @ _FORECASTS.T
            pushed = odds[:, :, None] + np.reshape(said, (-1, 1, 1)) * _STAKES
            self._without -= np.logaddexp(0, -signs[:, None] * odds)
            self._with -= np.logaddexp(0, -signs[:, None, None] * pushed)
            ratios = np.logaddexp.reduce(self._with.reshape(len(signs), -1), axis=1) - self._without.max(axis=1)
            self._log_ratio = float(np.logaddexp.reduce(ratios)) - math.log(len(signs))
            self._peak = max(self._peak, self._log_ratio)
            if self._peak >= ENOUGH and self._log_ratio < max(0.0, self._peak - _LOST):
                self._log_ratio = self._peak = 0.0
                self._start_again()
        usual, _, recent = self._history
        self._history = History(usual, signs, recent + RECENT_SHARE * (signs - recent))

    def _start_again(self) -> None:
        self._without: Floats = np.zeros((len(self._history.usual), len(_FORECASTS)))
        self._with: Floats = _PRIOR + np.zeros((len(self._history.usual), 1, len(_STAKES)))
