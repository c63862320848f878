"""A trigger fires once when its condition begins to hold, and is ready again once it has clearly stopped."""

import math

from .conditions import AGAIN, NO, YES, Condition
from .moment import Moment


class Trigger:
    """While its condition cannot be told, as on poor signal, it neither fires nor ends."""

    def __init__(self, name: str, condition: Condition, seconds: float, follows_others: bool, moment: Moment) -> None:
        self.name, self.follows_others = name, follows_others
        self.is_on = False
        self._condition, self._moment = condition, moment
        self._needed = math.ceil(seconds / moment.hop - 0.01)
        self._since = self._latest = 0
        """The first and the last step of the unbroken time for which the condition has held."""

    def fires(self) -> bool:
        answer, step = self._condition(), self._moment.step
        if answer < YES:
            if answer == NO and self.is_on:
                self.is_on = False
                self._moment.ended.add(self.name)
            return False
        self._since, self._latest = self._since if step == self._latest + 1 else step, step
        if self.is_on:
            return answer == AGAIN and not self._needed
        self.is_on = step - self._since >= self._needed
        return self.is_on
