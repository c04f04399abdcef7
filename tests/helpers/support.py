"""Helpers that tests share."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from wang_textures.shader_nodes.images.raster import Raster, linear_to_srgb
from wang_textures.wang_addon.bake.job import bake_set
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.encode import encode, suffix_for
from wang_textures.wang_addon.sources.texture_set import TextureSet

ROOT = Path(__file__).resolve().parents[2]


def shared(*parts):
    """A path among the sample files beside the project. Skips the test where they are absent."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"the sample files are not in {path}")
    return path


def psnr(picture, reference, color=True):
    """Of linear values; colour is compared as it is displayed."""
    if color:
        picture, reference = linear_to_srgb(picture), linear_to_srgb(reference)
    return -10 * math.log10(max(float(np.mean((picture - reference) ** 2)), 1e-14))


def color_set(pixels, name="Sample"):
    return TextureSet(name, {"color": Raster(np.ascontiguousarray(pixels), is_color=True)})


def baked(textures, folder, **settings):
    return finish(bake_set(textures, Path(folder), BakeSettings(**settings)))


def write_image(stem, pixels):
    """Pixels are bottom row first. Returns the path, whose suffix suits their type."""
    path = Path(f"{stem}{suffix_for(pixels)}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(encode(pixels)))
    return path


def write_set(textures, folder):
    """Save a set under ambientCG's names."""
    words = {"normal": "NormalGL", "height": "Displacement", "ao": "AmbientOcclusion"}
    for role, raster in textures.maps.items():
        write_image(folder / f"{textures.name}_{words.get(role, role.title())}", raster.pixels)
    return folder


def stored_bakes(version, folder):
    """Unpack the bakes that were kept in one archive. Each lies beside its picture."""
    shutil.unpack_archive(ROOT / "tests" / "releases" / f"format_{version}.zip", folder)
    return sorted(path.parent for path in folder.glob("*/bake.json"))
