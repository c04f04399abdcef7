"""The analysis of a source finds what must stay in place when its parts are rearranged.

Its result is a Structure; start reading in structure.py. All images wrap, so shifts are circular.

- A *thumbnail* is the source reduced to about 256 texels a side. Positions are (y, x) in its
  texels, unless they are said to be at full size.
- A *reference texel* is 1/256 of the source's side, whatever the thumbnail's size.
- A *turn* is one of the eight symmetries of a square, and a *move* is a turn and then a shift.
- A *unit* is one brick, board, tile or stone, and a *course* is a row of them. *Bed joints* run
  between courses, and *head joints* across them.
- A *content* is the part of the source that a patch shows (Lutz et al. 2019).

A constant marked "Tuned" was set by trial on the sample sets that docs/quality.md scores.
"""
