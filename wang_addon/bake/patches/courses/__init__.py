"""Patches that are a few whole units of one course."""
