"""Patch exchange and its exact filter (Vanhoey et al. 2013; Lutz et al. 2019)."""
