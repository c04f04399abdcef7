"""Pixels, as the targets are given them."""
