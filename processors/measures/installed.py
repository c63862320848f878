"""The measures that are installed, and the order of their channels."""

import functools
from typing import Any, NamedTuple

from affectlsl import plugins
from affectlsl.console import log
from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.measures import BUILT_IN, Quantity, declaration_fault
from affectlsl.errors import InputError

TAKEN = frozenset((*AFFECT_CHANNELS, "valence_proven", "arousal_proven", "time", "trigger", "triggers", "trial"))
"""Columns of tables and OSC addresses that no measure may be named after."""


class Installed(NamedTuple):
    factories: dict[str, Any]
    quantities: tuple[Quantity, ...]
    """The built-in ones in their fixed order, and then the others by the name of their plugin."""


def installed_measures(own: tuple[Any, ...] = ()) -> Installed:
    """The plugins, and then the classes from a user's own code."""
    factories, known = _plugins()
    for factory in own:
        if fault := declaration_fault(factory) or _clash(factory, {*(q.label for q in known), *TAKEN}):
            raise InputError(f"Your measure {factory.__name__} cannot be used. {fault}", "Correct it in your file.")
        factories, known = factories | {factory.__name__: factory}, (*known, *factory.quantities)
    return Installed(factories, known)


@functools.cache
def _plugins() -> Installed:
    """One that is broken, or takes another's label, is left out with a warning."""
    factories, quantities = {}, {quantity.label: quantity for quantity in BUILT_IN}
    for name, factory in plugins.load_all("measures"):
        if not factory.__module__.startswith("affectlsl."):
            if fault := declaration_fault(factory) or _clash(factory, {*quantities, *TAKEN}):
                log.warning("The measure '%s' is left out. %s Repair or uninstall its package.", name, fault)
                continue
            quantities |= {quantity.label: quantity for quantity in factory.quantities}
        factories[name] = factory
    return Installed(factories, tuple(quantities.values()))


def _clash(factory: Any, taken: set[str]) -> str:
    return next((f"The label '{q.label}' is taken." for q in factory.quantities if q.label in taken), "")
