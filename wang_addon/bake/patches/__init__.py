"""Plans patch exchange (Lutz et al. 2019). Start reading in planning.py.

Its terms are those of the analysis package. A constant marked "Tuned" was set by trial on the
sample sets that docs/quality.md scores.
"""
