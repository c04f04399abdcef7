"""Patches whose outlines follow the stones of each content."""
