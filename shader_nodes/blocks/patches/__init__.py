"""Patch exchange, and its exact filter."""
