"""Bakes that earlier releases wrote still open, and draw what they drew then.

Each zip holds small bakes of one format, each beside its picture. Never write one again: a new
format gets a new zip.
"""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import psnr

import wang_textures
from wang_textures.shader_nodes.raster import srgb_to_linear
from wang_textures.wang_addon.manifest import FORMAT


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_stored_bakes_draw_as_they_did(tmp_path, version):
    with zipfile.ZipFile(Path(__file__).with_name(f"format_{version}.zip")) as archive:
        archive.extractall(tmp_path)
    pictures = sorted(tmp_path.glob("*.png"))
    assert pictures
    for picture in pictures:
        then = srgb_to_linear(np.asarray(Image.open(picture)) / 255)
        view = {"span": 2, "size": 48, "seed": 3, "offset": (0.7, 0.6, 0)}
        assert psnr(wang_textures.render(picture.with_suffix(""), **view), then) > 50, picture.stem
