"""Translations of the expression graph, one for each place where it runs."""
