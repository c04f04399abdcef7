"""The analysis of a source finds what must stay in place when its parts are rearranged.

Its result is a Structure; start reading in structure.py. All images wrap, so shifts are circular.

- A *thumbnail* is the source reduced, by default to about 256 texels a side. Positions are (y, x)
  in the texels of an object's own thumbnail, unless they are said to be at full size. Row 0 is the
  bottom. The channels of a vector field are (x, y).
- A *reference texel* is 1/256 of the source's side, whatever the thumbnail's size.
- A *turn* is one of the eight symmetries of a square, mirrors included, as a bit mask. A *move*
  is a turn and a shift: at p it shows what the turned source has at p + shift.
- A *unit* is one brick, board, tile or stone, and a *course* is a row of them. *Bed joints* run
  between courses, and *head joints* across them. In a *regular bond*, head joints are periodic.
- A *content* is the part of the source that a patch shows (Lutz et al. 2019), and a *plan* is an
  arrangement of patches, which another package makes from a Structure.

layouts.py defines the *layouts*. A constant marked "Tuned" was set by trial on the sample sets
that docs/quality.md scores.
"""
