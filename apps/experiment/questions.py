"""What a participant is asked: questions after each clip, and a questionnaire before and after."""

from typing import Self

from pydantic import Field, model_validator

from affectlsl.settings import Settings

from .clips import Words, as_stored


class Question(Settings):
    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=37)
    text: Words
    scale: tuple[int, int] | None = None
    labels: tuple[Words, Words] | None = None
    """What the two ends of the scale mean."""
    choices: list[Words] | None = Field(None, min_length=2, max_length=30)
    target: bool = False
    """Whether the processor learns to predict the answer."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.scale is None) == (self.choices is None):
            raise ValueError(f"give the question '{self.name}' either a scale, such as [0, 10], or choices")
        if self.scale and self.scale[0] >= self.scale[1]:
            raise ValueError(f"the scale of '{self.name}' must run from a lower number to a higher one")
        if self.labels and not self.scale:
            raise ValueError(f"labels name the ends of a scale, and '{self.name}' has choices")
        if len({value.strip() for value in self.values} - {""}) < len(self.values):
            raise ValueError(f"two choices of '{self.name}' are the same, or one is empty")
        return self

    @property
    def values(self) -> list[str]:
        """The choices as they are stored."""
        return [as_stored(choice) for choice in self.choices or []]

    def value(self, given: object) -> int | str:
        """From what a page sends: a point of the scale, or the number of a choice. Raises ValueError."""
        if self.scale:
            return level(given, *self.scale)
        return self.values[level(given, 1, len(self.values)) - 1]


class Questionnaire(Settings):
    instruction: Words = ""
    levels: list[Words] = Field(["1", "2", "3", "4", "5"], min_length=2, max_length=11)
    items: list[Words] = Field(min_length=1, max_length=200)
    panas_positive: list[int] | None = None
    """The numbers of the ten positive items, which differ between translations. The others are negative."""

    @model_validator(mode="after")
    def _is_panas(self) -> Self:
        if self.panas_positive is None:
            return self
        if len(self.items) != 20 or len(self.levels) != 5:
            raise ValueError(f"PANAS has 20 items and 5 levels, and this has {len(self.items)} and {len(self.levels)}")
        if len(self.panas_positive) != 10 or len(set(self.panas_positive) & set(range(1, 21))) != 10:
            raise ValueError("panas_positive must list ten different item numbers from 1 to 20")
        return self

    def scores(self, answers: list[int]) -> dict[str, int]:
        """PANAS's two sums, each from 10 to 50. Any other questionnaire is not scored."""
        if self.panas_positive is None:
            return {}
        positive = sum(answers[number - 1] for number in self.panas_positive)
        return {"positive_affect": positive, "negative_affect": sum(answers) - positive}


def level(value: object, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"the levels run from {lowest} to {highest}")
    return value
