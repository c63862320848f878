"""Formulas and triggers."""
