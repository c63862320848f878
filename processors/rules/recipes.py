"""Formulas from the neurofeedback literature, by name. They are measures to train or study, and no treatment."""

from typing import NamedTuple


class Recipe(NamedTuple):
    formula: str
    about: str


RECIPES = {
    "alpha_training": Recipe(
        "rank(smooth(log(power(alpha)), 1), 120)", "Alpha power, from 0 to 1 among the last two minutes' values."
    ),
    "theta_beta": Recipe("smooth(power(theta), 2) / smooth(power(13, 21), 2)", "Theta power over low beta power."),
    "smr": Recipe(
        "smooth(power(12, 15), 2) / smooth(power(theta) + power(22, 30), 2)",
        "The sensorimotor rhythm, over the two bands that its training keeps down.",
    ),
    "frontal_asymmetry": Recipe("smooth(alpha_asymmetry, 2)", "ln right − ln left alpha power, on the forehead."),
}
