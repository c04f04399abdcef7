"""The add-on draws these animation frames itself, for opening sprites and the LED board."""

import unicodedata

import numpy as np

from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array
from ....shader_nodes.targets.numpy.sampler import bilinear
from ...core.errors import InputError
from ...sources.sprites.stack import ALPHA, Stack, resized, spread

OPENING_FRAMES = 12  # chosen by eye, as are the timelines
OPEN_AND_CLOSE = [*range(OPENING_FRAMES), *[OPENING_FRAMES - 1] * 16, *range(OPENING_FRAMES)[:0:-1]]
LAMP_ON_STEPS = 120
LAMP_TIMELINE = [0, 1, 2, *[3] * LAMP_ON_STEPS, 2, 1]
_BUD_SCALE = 0.62  # of the open sprite's width; chosen by eye, since a smaller bud is a speck
_LAMP_SIDE = 32  # pixels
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


def opening(stack: Stack) -> Stack:
    """Return the frames in which each sprite unfurls from a bud. It must fit its circle."""
    amounts = np.linspace(0, 1, OPENING_FRAMES)
    eased = amounts * amounts * (3 - 2 * amounts) * 0.6 + amounts * 0.4
    return stack.with_pixels([_unfurled(stack, p, t) for p in stack.pixels for t in eased.tolist()])


def _unfurled(stack: Stack, sprite: Array, amount: float) -> Array:
    side, scale = stack.width, _BUD_SCALE + (1 - _BUD_SCALE) * amount
    if amount > 0.999:
        return sprite
    y, x = (np.indices((side, side)) + 0.5 - side / 2) / (side * scale / 2)
    radius = np.hypot(x, y)
    # A bud is twisted, and its petals' tips fold over its heart.
    closed = 0 if stack.sharp else 1 - amount
    twist = closed * 1.6 * radius
    outward = np.maximum(radius, 1e-3) ** (-0.55 * closed)
    point = (x + 1j * y) * np.exp(1j * twist) * outward * 0.5 + (0.5 + 0.5j)
    small = side if stack.sharp else max(2, round(side * scale))
    source = spread(resized(sprite, small, small))
    u, v = point.real, point.imag
    if stack.sharp:  # At a texel's center, a bilinear lookup reads that texel alone.
        u, v = ((np.floor(along * small) + 0.5) / small for along in (u, v))
    frame = bilinear(source, Texture("sprite", small, small, extension="extend"), u, v).astype("f4")
    frame[..., ALPHA] *= radius < 1
    frame[..., :ALPHA] *= 1 - 0.45 * closed
    if "normal" in stack.channels:
        normal = frame[..., stack.channels["normal"]]
        tilt = (normal[..., 0] + 1j * normal[..., 1] - (0.5 + 0.5j)) * np.exp(-1j * twist)
        normal[..., 0], normal[..., 1] = tilt.real + 0.5, tilt.imag + 0.5
    return frame


def lamps() -> Stack:
    """Draw a red LED in a dark panel, from off to on."""
    y, x = (np.indices((_LAMP_SIDE, _LAMP_SIDE)) + 0.5) * 2 / _LAMP_SIDE - 1
    radius = np.hypot(x, y)[..., None]
    lens = np.clip((0.74 - radius) * 10, 0, 1)
    glint = np.exp(-((x + 0.25) ** 2 + (y - 0.28) ** 2) / 0.02)[..., None]
    off = 0.004 + lens * np.array([0.02, 0.002, 0.002]) + glint * 0.02
    halo = np.clip(1 - radius, 0, 1) * np.array([0.5, 0.008, 0.002])
    core = np.exp(-(radius**2) / 0.12) * np.array([0.3, 0.45, 0.2])
    light = lens * np.array([0.7, 0.02, 0.008]) + halo + core
    colors = np.clip([off + light * level for level in (0, 0.2, 0.55, 1)], 0, 1)
    pixels = np.concatenate([colors, np.ones_like(colors[..., :1])], axis=-1).astype(np.float32)
    return Stack("LED Board", pixels, dict.fromkeys(("color", "alpha"), np.dtype(np.uint8)))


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
