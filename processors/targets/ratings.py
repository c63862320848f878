"""From a rating as it was written to a code for each target."""

import difflib
import math
from collections.abc import Sequence

from affectlsl.data.markers import Event
from affectlsl.data.targets import Target


def codes_of(rating: Event, targets: Sequence[Target]) -> tuple[list[float], list[str]]:
    """A code for each target, NaN where it is not rated, and a sentence on each thing that was left out."""
    codes, troubles = [], []
    for target in targets:
        value = rating.value(target.name)
        try:
            codes.append(math.nan if value is None else target.encode(value))
        except ValueError as error:
            codes.append(math.nan)
            troubles.append(f"A rating of {target.name} was left out: {error}")
    names = [target.name for target in targets]
    return codes, troubles + [_unknown(key[:64], names) for key in rating.ratings if key not in names]


def _unknown(key: str, names: Sequence[str]) -> str:
    loosely = {name.casefold(): name for name in names}
    if nearest := difflib.get_close_matches(key.casefold(), loosely, n=1):
        return f"A rating has '{key}', which is no target, so it was left out. Did you mean '{loosely[nearest[0]]}'?"
    return f"A rating has '{key}', which is no target, so it was left out. To learn it, declare it with --target."
