"""Patches that are runs of whole stones in a course."""
