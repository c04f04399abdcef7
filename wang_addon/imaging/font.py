"""A font of 5 × 7 dots, for LED boards and for captions."""

import unicodedata

import numpy as np

from ...shader_nodes.images.raster import Array
from ..core.errors import InputError

_MAX_LETTERS = 2000  # At six lamps a letter, a line still fits the widest texture.
#: Each letter has seven rows from the top. A row's five lamps are one digit in base 32.
_LETTERS = """
Aehhvhhh Buhhuhhu Cehggghe Duhhhhhu Evgguggv Fvgguggg Gehgnhhf Hhhhvhhh Ie44444e J72222ic
Khikokih Lggggggv Mhrllhhh Nhhpljhh Oehhhhhe Puhhuggg Qehhhlid Ruhhukih Sfgge11u Tv444444
Uhhhhhhe Vhhhhha4 Whhhllrh Xhha4ahh Yhha4444 Zv1248gv 0ehjlphe 14c4444e 2eh1248v 3u11e11u
426aiv22 5vgu11he 668guhhe 7v124888 8ehhehhe 9ehhf12c .00000cc ,0000c48 !4444404 ?eh12404
-000v000 +044v440 :0cc0cc0 '4480000 "aa00000 /11248gg (2488842 )8422248 =00v0v00 *0level0
#aavavaa %pp248jj &cik8lid <248g842 >8421248 _000000v $4fke5u4 @ehnlngf ;0cc0c48
"""
_FONT = {entry[0]: entry[1:] for entry in _LETTERS.split()}


def lettering(text: str) -> Array:
    """Return which lamps are lit, bottom row first, with a dark row above and below each line."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    lines = plain.upper().splitlines()
    if not plain.strip() or len(plain) > _MAX_LETTERS or len(lines) > 100:
        raise InputError(f"The board's text must have 1 to {_MAX_LETTERS} letters in 100 lines.")
    board = np.zeros((9 * len(lines), 6 * (max(map(len, lines)) + 2)), np.uint8)
    for row, line in enumerate(lines):
        for column, letter in enumerate(line):
            if letter not in _FONT and not letter.isspace():
                raise InputError(
                    f"The board's font has no {letter!r}. Use Latin letters, digits and common "
                    "punctuation, or draw the message as an image."
                )
            bits = np.array([int(digit, 32) for digit in _FONT.get(letter, "0" * 7)])
            board[9 * row + 1 :, 6 * column + 1 :][:7, :5] = bits[:, None] >> np.arange(5)[::-1] & 1
    return board[::-1]
