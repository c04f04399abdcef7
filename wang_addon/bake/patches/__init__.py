"""Patch exchange (Lutz et al. 2019)."""
