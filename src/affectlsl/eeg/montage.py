"""Electrode names: one spelling for each 10-20 position, and the usual headsets' sets."""

import math
import re

MUSE = ("TP9", "AF7", "AF8", "TP10")
CROWN = ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")
UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")

_ROWS = {
    **{"N": 5, "FP": 4, "AFP": 3.5, "AF": 3, "AFF": 2.5, "F": 2, "FFC": 1.5, "FFT": 1.5, "FC": 1, "FT": 1},
    **{"FCC": 0.5, "FTT": 0.5, "C": 0, "T": 0, "CCP": -0.5, "TTP": -0.5, "CP": -1, "TP": -1, "CPP": -1.5},
    **{"TPP": -1.5, "P": -2, "PPO": -2.5, "PO": -3, "POO": -3.5, "O": -4, "OI": -4.5, "I": -5},
}
"""Tenths of the way from the inion to the nasion, counted forwards from the vertex."""
_RING = 4
_POSITION = re.compile(
    rf"(?:(?:RAW|EEG)[\s_.:-]*)?({'|'.join(_ROWS)})(Z|10|[1-9])(H?)(?:\s*-\s*(?:REF|LE|AVG?|A[12]|M[12]))?"
    r"(?:[\s_](?:VALUE|RAW|EEG))?\.*"
)
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def scalp_label(label: str) -> str | None:
    """The 10-20 name in a channel's label (`RAW_TP9`, `EEG_TP9` and `tp9` are TP9), or None."""
    match = _POSITION.fullmatch(label.strip().upper())
    if match is None:
        return None
    row, column, half = match.groups()
    name = row.replace("FP", "Fp") + column.lower() + half.lower()
    return _RENAMED.get(name, name)


def bipolar_label(label: str) -> str | None:
    """The pair in the label of a difference between two electrodes (`EEG FPZ-CZ` is Fpz-Cz), or None."""
    first, _, second = re.sub(r"-\d$", "", label.strip()).rpartition("-")
    pair = scalp_label(first), scalp_label(second)
    return f"{pair[0]}-{pair[1]}" if all(pair) else None


def row_and_column(label: str) -> tuple[float, float] | None:
    """Tenths of the head in front of the vertex, and columns to its right; None for a label that is not 10-20."""
    if (match := _POSITION.fullmatch(label.upper())) is None:
        return None
    number = 0 if match[2] == "Z" else int(match[2])
    column = math.ceil(number / 2) - 0.5 * bool(number and match[3])
    return _ROWS[match[1]], -column if number % 2 else column


def position(label: str) -> tuple[float, float] | None:
    """(right, front) on a drawing from above, with the ears and the nasion at radius 1."""
    if (place := row_and_column(label)) is None:
        return None
    row, column = place
    if not column:
        return 0.0, row / 5
    # The ring through Fp1, T7 and O1 is column 4; its first and last rows have no columns inside it.
    reach = abs(column if abs(row) < _RING else row) / _RING
    angle = math.radians(18 * max(-_RING, min(row, _RING)))
    x, y = math.copysign(0.8 * math.cos(angle), column), 0.8 * math.sin(angle)
    return x * reach, y * reach if reach >= 1 else row / 5 + (y - row / 5) * reach**2


def mirror(label: str) -> str | None:
    """The position opposite a left one; None for the midline and the right."""
    match = re.fullmatch(r"(\D+)([13579])(h?)", scalp_label(label) or "")
    return f"{match[1]}{int(match[2]) + 1}{match[3]}" if match else None


def symmetric_pairs(channels: tuple[str, ...]) -> list[tuple[int, int]]:
    """The (left, right) indices of the electrodes that face each other."""
    opposite = [mirror(label) for label in channels]
    return [(left, channels.index(name)) for left, name in enumerate(opposite) if name and name in channels]
