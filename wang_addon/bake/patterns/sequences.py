"""The add-on draws these animation frames itself, for opening sprites and the LED board."""

import numpy as np

from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array
from ....shader_nodes.targets.numpy.sampler import bilinear
from ...sources.sprites.stack import ALPHA, Stack, resized, spread

OPENING_FRAMES = 12  # chosen by eye, as are the timelines
OPEN_AND_CLOSE = [*range(OPENING_FRAMES), *[OPENING_FRAMES - 1] * 16, *range(OPENING_FRAMES)[:0:-1]]
LAMP_ON_STEPS = 120
LAMP_TIMELINE = [0, 1, 2, *[3] * LAMP_ON_STEPS, 2, 1]
_BUD_SCALE = 0.62  # of the open sprite's width; chosen by eye, since a smaller bud is a speck
_LAMP_SIDE = 32  # pixels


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
