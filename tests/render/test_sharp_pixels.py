"""With Sharp Pixels, every texel is a square of one of the source's own colors, in both engines."""

import numpy as np
import pytest
from samples import bricks, flagstones, gravel
from support import baked, color_set

import wang_textures
from wang_textures.wang_addon.bake.interpolation import with_interpolation
from wang_textures.wang_addon.bake.palette import on_palette

pytestmark = pytest.mark.blender
PALETTE = np.array([(20, 60, 20), (40, 120, 30), (90, 170, 50), (200, 220, 90)], np.uint8)
SIDE, SPAN, ZOOM = 64, 2, 3


def in_four_colors(source):
    tone = source.maps["color"].linear().mean(-1)
    ranks = tone.argsort(None, kind="stable").argsort().reshape(tone.shape)
    return color_set(PALETTE[4 * ranks // tone.size])


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        (lambda: gravel(SIDE, SIDE), {"layout": "free"}),
        (lambda: bricks(SIDE), {"layout": "rows"}),
        (lambda: flagstones(SIDE), {"layout": "stones"}),
        (lambda: gravel(SIDE, SIDE), {"method": "wang", "corners": True}),
    ],
    ids=["free", "rows", "stones", "wang"],
)
def test_four_colors_stay_four_in_crisp_squares(empty_file, tmp_path, source, settings):
    source = in_four_colors(source())
    bake = on_palette(baked(source, tmp_path, **settings), source)
    assert "plainly" not in bake.notes[-1]
    bake = with_interpolation(bake, {"color": "Closest"})
    pictures = [
        wang_textures.render(bake, span=SPAN, size=SPAN * SIDE * ZOOM, engine=engine)
        for engine in ("eevee", "cycles")
    ]
    for picture in pictures:
        texels = picture.reshape(SPAN * SIDE, ZOOM, SPAN * SIDE, ZOOM, 3)
        assert np.ptp(texels, axis=(1, 3)).max() < 1e-3
        assert len(np.unique(picture.reshape(-1, 3).round(3), axis=0)) == 4
    assert np.mean(np.abs(pictures[0] - pictures[1]).max(-1) > 0.01) < 0.002
