"""Formulas and triggers: a user's own measures, and the rules that act on them."""

from .rule_book import RuleBook, check_rules, parse_measure, parse_trigger

__all__ = ["RuleBook", "check_rules", "parse_measure", "parse_trigger"]
