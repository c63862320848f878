"""The protocols by name, and the flags that each takes."""

from dataclasses import dataclass, field

from affectlsl.errors import InputError, suggest

from ..engine.model_file import SavedModel

MEANINGS = {
    "delayed": "each trial is predicted before its rating is learned, as in live use",
    "trial": "leave one trial out, within a person",
    "person": "leave one person out",
    "stimulus": "leave one stimulus out",
    "person-stimulus": "leave one person and one stimulus out, with all the data of both",
    "frozen": "a saved model predicts, and learns nothing",
    "immediate": "each window is learned right after it is predicted",
    "shuffled": "five folds of shuffled windows",
    "shuffled-immediate": "shuffled windows, each learned right after it is predicted",
}
LEAKING = ("immediate", "shuffled", "shuffled-immediate")
LEAK_WARNING = (
    "LEAKING: this protocol learns from windows of the very trials that it predicts, so it can score high on "
    "noise. It says nothing about live use; for that, use --protocol delayed."
)
_WITHIN_ONLY = ("delayed", "trial", "frozen")
_ACROSS_ONLY = ("person", "person-stimulus")
_DELAYABLE = ("delayed", "immediate")


@dataclass(frozen=True)
class Protocol:
    name: str
    across_people: bool
    """Whether one model learns from several people."""
    delay: float = 0.0
    free_running: bool = False
    """Whether the smoothing runs on across the edges of trials, as it does without markers."""
    model: SavedModel | None = field(default=None, compare=False)

    @classmethod
    def named(
        cls,
        name: str,
        across_people: bool | None = None,
        delay: float = 0.0,
        free_running: bool = False,
        model: SavedModel | None = None,
    ) -> "Protocol":
        if name not in MEANINGS:
            raise InputError(f"There is no protocol '{name}'.", suggest(name, MEANINGS))
        if model and name == "delayed":
            name = "frozen"
        if (name == "frozen") != bool(model):
            raise InputError(
                f"The protocol '{name}' " + ("trains models of its own." if model else "scores a saved model."),
                "Leave out --protocol or --model." if model else "Name one with --model.",
            )
        if free_running and name in LEAKING:
            raise InputError(f"--free-running does not go with the protocol '{name}'.", "Leave it out.")
        if across_people is None:
            across_people = name in (*_ACROSS_ONLY, "stimulus")
        if name in (_WITHIN_ONLY if across_people else _ACROSS_ONLY):
            flag = "--across-people" if across_people else "--within-person"
            raise InputError(f"{flag} does not go with the protocol '{name}'.", "Leave it out.")
        if not 0 <= delay < float("inf") or (delay and name not in _DELAYABLE):
            raise InputError(
                f"A delay of {delay:g} s does not go with the protocol '{name}'.",
                "Give 0 seconds or more, with the protocol delayed or immediate.",
            )
        return cls(name, across_people, delay, free_running, model)

    @property
    def leaking(self) -> bool:
        return self.name in LEAKING

    @property
    def holds_out(self) -> bool:
        """Whether each fold's ratings teach the models of other folds, and theirs its own."""
        return self.name in ("trial", "stimulus", *_ACROSS_ONLY)

    @property
    def learns_later_ratings(self) -> bool:
        """Of the person who is predicted."""
        return self.name in ("trial", "stimulus")

    @property
    def learns_earlier_ratings(self) -> bool:
        """Of the person who is predicted."""
        return self.name == "delayed" or self.learns_later_ratings

    def __str__(self) -> str:
        scope = "across people" if self.across_people else "within a person"
        details = [] if self.name in (*_WITHIN_ONLY, *_ACROSS_ONLY) else [scope]
        details += [f"ratings {self.delay:g} s late"] * bool(self.delay) + ["LEAKING"] * self.leaking
        details += ["free-running"] * self.free_running
        return f"{self.name} ({', '.join(details)})" if details else self.name
