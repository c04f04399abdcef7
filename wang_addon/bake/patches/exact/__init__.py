"""The Exact filter weights contents before it filters them (Lutz et al. 2019)."""
