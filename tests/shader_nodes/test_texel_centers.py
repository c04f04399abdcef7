"""Every table is read at texel centers, so that a GPU's rounding cannot pick another entry.

Direct3D lets a GPU snap a Closest lookup to 8 fractional bits before it takes the floor, and AMD's
snap to 6. The numpy target does the same here.
"""

import numpy as np
import pytest
from pattern_samples import ground_bakes, pattern_bake, sample_bake
from samples import bricks
from support import baked, stored_bakes

from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.shader_nodes.targets.numpy.sampler import Sampler
from wang_textures.wang_addon.bake.interpolation import is_sharp
from wang_textures.wang_addon.bake.kinds import kind_of
from wang_textures.wang_addon.render.filtering import Filtering, filtered_shader
from wang_textures.wang_addon.store.bakes import load_bake

ORIGINS = (0, -37, 2000)  # in source widths
#: These follow the image of units, which is a picture: rounding moves its borders a little.
UNIT_OUTPUTS = ("unit_random", "joint_mask")
exact_lookup = Sampler.closest


def new_bakes(folder):
    yield baked(bricks(64, 4, 2), folder / "exact", filter="atlas", layout="rows")
    grounds = ground_bakes(folder)
    yield from grounds.values()
    for name in ("tiles", "placed", "terrain", "borders", "board", "slices"):
        (folder / name).mkdir()
        yield sample_bake(name, folder / name)
    # Its layers' tables, the joints among them, share pages.
    layers = [grounds[name].folder for name in ("rows", "stones", "free")]
    yield pattern_bake("terrain", [], folder / "layers", families=layers)


def rounding(bits, errors):
    """Return a GPU's lookup, which records how far from a texel's center each table is read."""

    def lookup(sampler, texture, u, v):
        sizes = sampler.base.shape[1::-1]
        texels = [np.float64(along) * size for along, size in zip((u, v), sizes, strict=True)]
        if not texture.name.endswith("units"):
            errors.append((max(np.abs(along % 1 - 0.5).max() for along in texels), texture.name))
        centers = (np.floor(np.round(along * 2**bits) / 2**bits) + 0.5 for along in texels)
        return exact_lookup(sampler, texture, *map(np.divide, centers, sizes))

    return lookup


@pytest.mark.parametrize("archive", [1, 2, "2_final", None])
def test_a_gpus_rounding_changes_no_kind_of_bake(archive, tmp_path, monkeypatch):
    bakes = map(load_bake, stored_bakes(archive, tmp_path)) if archive else new_bakes(tmp_path)
    steps = np.sort(np.random.default_rng(0).uniform(-3, 3, (len(ORIGINS), 32)))
    along = (steps + np.array(ORIGINS)[:, None]).ravel()
    inputs = {"vector": (along[None], along[:, None], 0), "seed": 3}
    for bake in bakes:
        if is_sharp(bake) or bake.folder.name == "pixel-art":  # a picture too, with no table
            continue
        for way in ("mipmap", "auto") if kind_of(bake).has_atlas else ("mipmap",):
            program = Program(*filtered_shader(bake, Filtering(way), own_mips=True))
            monkeypatch.setattr(Sampler, "closest", exact_lookup)
            expected, errors = program(**inputs), []
            for bits in (8, 6):
                monkeypatch.setattr(Sampler, "closest", rounding(bits, errors))
                for name, drawn in program(**inputs).items():
                    changed = np.mean(drawn != expected[name])
                    assert changed <= 0.01 * (name in UNIT_OUTPUTS), (bake.folder.name, name, bits)
            assert not [(bake.folder.name, *error) for error in errors if error[0] > 0.02]
