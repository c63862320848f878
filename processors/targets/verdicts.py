"""The words in which every page says how far a target's predictions can be believed."""

from collections.abc import Sequence

from affectlsl.data.targets import HIGH_OR_LOW, NUMBER, Target

from .scores import Score


def lacking(target: Target, windows_learned: Sequence[int], taught: bool) -> list[str]:
    """The ratings that a target waits for, each to follow "a"."""
    if target.kind == NUMBER:
        return [] if taught else ["different" if any(windows_learned) else "first"]
    names = ("low", "high") if target.kind == HIGH_OR_LOW else [f"'{name}'" for name in target.classes]
    return [name for name, count in zip(names, windows_learned, strict=True) if not count]


def verdict(score: Score, taught: bool, wanted: Sequence[str]) -> dict[str, str]:
    """Any level but `skilled` means that predictions are guesses."""
    target, wearing = score.target, score.wearing
    right, scored = wearing.trials_right, wearing.trials_scored
    tally = f"on {right} of {scored} {'trial' if scored == 1 else 'trials'}"
    share_by_chance = 0.5 if target.kind == NUMBER else wearing.guessing
    if not taught:
        level, text = "untaught", f"Waiting for {' and '.join(f'a {side}' for side in wanted)} {target.name} rating."
    elif score.proven:
        level, text = "skilled", f"Right {tally}: better than guessing."
    elif not scored and score.trials_scored:
        level, text = "untested", "Not yet tested since the headset was put on. Rate a few trials."
    elif not scored:
        level, text = "untested", "Not yet tested on this person’s ratings."
    elif right <= share_by_chance * scored or wearing.skill < wearing.guessing:
        level, text = "guessing", f"No better than guessing so far: right {tally}."
    else:
        level, text = "unproven", f"Right {tally}, which could still be luck, or follow from the order of the ratings."
    if target.kind == NUMBER and taught and scored:
        text += " Right means on the right side of the usual rating."
    if target.classes and wanted:
        classes = f"{', '.join(wanted[:-1])} and {wanted[-1]}" if len(wanted) > 1 else wanted[0]
        text = f"{text if taught else ''} It has yet to learn {classes}.".strip()
    return {"level": level, "text": text}
