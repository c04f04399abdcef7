"""Bakes that earlier releases wrote still open, and draw what they drew then.

Each zip holds small bakes of one format, each beside its picture. Never write one again: a new
format gets a new zip.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support import psnr, stored_bakes

import wang_textures
from wang_textures.shader_nodes.blocks.wang import wang_tiles
from wang_textures.shader_nodes.images.raster import srgb_to_linear
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.store.manifest import FORMAT

#: Format 2 gained images and keys before its release, so it has two archives.
ARCHIVES = [*range(1, FORMAT + 1), "2_final"]


@pytest.mark.parametrize("version", ARCHIVES)
def test_stored_bakes_draw_as_they_did(tmp_path, version):
    pictures = [folder.with_suffix(".png") for folder in stored_bakes(version, tmp_path)]
    assert pictures
    for picture in pictures:
        then = srgb_to_linear(np.asarray(Image.open(picture)) / 255)
        view = {"span": 2, "size": 48, "seed": 3, "offset": (0.7, 0.6, 0)}
        assert psnr(wang_textures.render(picture.with_suffix(""), **view), then) > 50, picture.stem


def _slots(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(min(len(value), 2)):
            yield value, key
            yield from _slots(value[key])


def _is_built_or_refused(bake):
    try:
        return set(shader(bake).outputs) >= set(bake.maps)
    except wang_textures.InputError as error:
        return "damaged" in str(error)


@pytest.mark.parametrize("version", ARCHIVES)
def test_every_kind_checks_all_of_its_layout_and_images(tmp_path, version):
    for bake in map(wang_textures.load_bake, stored_bakes(version, tmp_path)):
        for container, key in list(_slots(bake.layout)):
            kept = container[key]
            for wrong in (None, "x", -1, 0, [], {}, [1]):
                container[key] = wrong
                assert _is_built_or_refused(bake), (bake.folder.name, key, wrong)
            container[key] = kept
        for name in bake.images.keys() - dict(bake.maps.values()).keys():
            fewer = replace(bake, images={n: i for n, i in bake.images.items() if n != name})
            with suppress(wang_textures.InputError):
                assert {texture.name for texture in shader(fewer).textures} <= set(fewer.images)


def test_a_bug_in_a_shader_is_not_blamed_on_the_bake(wang_bake, monkeypatch):
    monkeypatch.setattr(wang_tiles, "function", lambda **fixed: {}["slip"])
    with pytest.raises(KeyError, match="slip"):
        shader(wang_bake)
