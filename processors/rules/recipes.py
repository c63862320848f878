"""Formulas from the neurofeedback literature, by name. They are measures to train or study, and no treatment."""

from typing import NamedTuple


class Recipe(NamedTuple):
    formula: str
    about: str
    source: str


RECIPES = {
    "alpha_training": Recipe(
        "rank(smooth(log(power(alpha)), 1), 120)",
        "Alpha power, from 0 to 1 among the last two minutes' values.",
        "Marzbani et al. 2016, doi:10.15412/J.BCN.03070208",
    ),
    "theta_beta": Recipe(
        "smooth(power(theta), 2) / smooth(power(beta), 2)",
        "Theta power over beta power.",
        "van Son et al. 2020, doi:10.1007/s10484-020-09472-1",
    ),
    "smr": Recipe(
        "smooth(power(12, 16), 2) / smooth(power(4, 30), 2)",
        "The share of power in the sensorimotor rhythm's band, 12 to 15 Hz.",
        "Liu et al. 2022, doi:10.1007/s11571-021-09732-8",
    ),
    "frontal_asymmetry": Recipe(
        "smooth(alpha_asymmetry, 2)",
        "ln right − ln left alpha power, over the frontal pairs of electrodes.",
        "a placebo-controlled trial of it, PubMed Central PMC4692315",
    ),
}
