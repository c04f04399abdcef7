"""Patches that follow the stones of each content."""
