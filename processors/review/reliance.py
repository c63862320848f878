"""Moved."""

from ..study.reliance import ARTEFACTS, Pattern, activation_pattern, artefact_warning, rival_artefacts

__all__ = ["ARTEFACTS", "Pattern", "activation_pattern", "artefact_warning", "rival_artefacts"]
