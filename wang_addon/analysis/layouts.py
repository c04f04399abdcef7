"""A layout says what must stay in place:

- "free": nothing, so any shift is allowed. "stones" is the same, with its units kept whole.
- "pattern": a lattice or stripes, so only their own periods are allowed.
- "along-x" and "along-y": a *band* such as a road, which shifts only along its length.
- "fixed": one motif, which does not shift.
- "plain": everything, so the source is only tiled.
- "rows": courses, along which whole units move.

The command line reads this module before it loads numpy.
"""

from typing import Literal

Layout = Literal[
    "auto", "free", "stones", "rows", "pattern", "along-x", "along-y", "fixed", "plain"
]
BANDS = ("along-y", "along-x")  # The layouts of a band along axis 0, and along axis 1.
#: The turns that each value of the user's setting allows. Bit 0 mirrors x, and bit 1 mirrors y.
TURNS = {
    "all": tuple(range(8)),
    "flips": (0, 1, 2, 3),
    "left-right": (0, 1),
    "up-down": (0, 2),
    "none": (0,),
}
