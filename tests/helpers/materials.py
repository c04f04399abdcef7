"""Materials wired as artists wire them, and the measures by which Make Infinite is judged."""

from functools import cache

import bpy
import numpy as np
from scenes import hills, lit, plane, principled
from support import write_image

from wang_textures.shader_nodes.images.raster import from_normalized
from wang_textures.wang_addon.blender.convert.records import originals_of
from wang_textures.wang_addon.blender.material.stored import texture_nodes
from wang_textures.wang_addon.blender.nodes import socket
from wang_textures.wang_addon.imaging.arrays import blur, shrink, standardized

#: How often the materials below repeat across their plane, and the side of their renders.
COPIES, SIDE = 12, 384
TINTS = {"moss": (0.3, 0.7, 0.2), "clay": (0.8, 0.35, 0.2), "slate": (0.3, 0.35, 0.7)}


@cache
def ground(kind, width=64, height=64):
    """The pixels of a tiling set of blotches, which are longer along x than along y."""
    noise = np.random.default_rng(list(kind.encode())).normal(size=(height, width))
    top = 0.5 + 0.45 * np.tanh(standardized(blur(noise, 1.2, 2.4)))[..., None]
    dy, dx = (np.roll(top, -1, axis) - np.roll(top, 1, axis) for axis in (0, 1))
    normal = np.dstack([-dx, -dy, np.ones_like(top)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    maps = {
        "color": (0.5 + 0.5 * top) * TINTS.get(kind, (0.6, 0.6, 0.5)),
        "roughness": 0.9 - 0.3 * top,
        "normal": normal / 2 + 0.5,
        "height": top,
    }
    return {role: from_normalized(values, np.uint8) for role, values in maps.items()}


def painted_mask():
    """White on the right half, with black margins that make it wrap."""
    mask = np.zeros((64, 64, 1), np.uint8)
    mask[2:-2, 32:-2] = 255
    return mask


def atlas():
    """Flat panels of several colors on a black sheet."""
    pixels = np.zeros((64, 64, 3), np.uint8)
    pixels[4:60, 4:28], pixels[4:30, 34:60], pixels[36:60, 34:60] = (
        (200, 90, 40),
        220,
        (40, 90, 200),
    )
    return pixels


class Wiring:
    """A material on a plane of its own."""

    def __init__(self, folder, width=64, height=64, name="Mine"):
        self.folder, self.maps = folder, hills(width, height).maps
        self.material, self.shader = principled(name)
        self.tree = self.material.node_tree
        self.object = plane()
        self.object.active_material = self.material

    def node(self, kind, *sources, **settings):
        node = self.tree.nodes.new(f"ShaderNode{kind}")
        node.location = (-300, 300 * len(self.tree.nodes))
        for name, value in settings.items():
            setattr(node, name, value)
        for source, target in zip(sources, node.inputs, strict=False):
            if source:
                self.tree.links.new(source, target)
        return node

    def image(self, name, pixels, vector=None, is_data=True):
        image = bpy.data.images.load(str(write_image(self.folder / name, pixels)))
        if is_data:
            image.colorspace_settings.is_data = True
        return self.node("TexImage", vector, image=image)

    def map(self, role, vector=None, name=None):
        return self.image(name or role, self.maps[role].pixels, vector, role != "color")

    def mapping(self, scale):
        node = self.node("Mapping", self.node("TexCoord").outputs["UV"])
        node.inputs["Scale"].default_value = (scale, scale, 1)
        return node.outputs[0]

    def plug(self, source, name):
        self.tree.links.new(source, socket(self.shader.inputs, name))

    def mixed(self, factor, first, second, **settings):
        return self.node("MixRGB", factor, first, second, **settings).outputs[0]

    def set_of(self, kind, vector, names=None, roles=("color", "roughness", "normal")):
        """The Color outputs of its images, which are named after it unless names are given."""
        names = names or [f"{kind}_{role}" for role in roles]
        return [
            self.image(name, ground(kind)[role], vector, role != "color").outputs[0]
            for name, role in zip(names, roles, strict=True)
        ]

    def plug_set(self, color, roughness, normal, shader=None):
        inputs = (shader or self.shader).inputs
        bumps = self.node("NormalMap", None, normal).outputs[0]
        for source, name in ((color, "Base Color"), (roughness, "Roughness"), (bumps, "Normal")):
            self.tree.links.new(source, socket(inputs, name))

    def plug_surface(self, source):
        self.tree.links.new(source, self.tree.get_output_node("ALL").inputs["Surface"])


def tiled(folder, kind="moss", name="Mine", copies=COPIES):
    """One set on one Mapping node."""
    wired = Wiring(folder, name=name)
    wired.plug_set(*wired.set_of(kind, wired.mapping(copies)))
    return wired


def sets_in(material):
    """For each converted set, the names of its images."""
    nodes = map(originals_of, texture_nodes(material))
    return sorted(sorted(node.image.name.partition(".")[0] for node in found) for found in nodes)


def remarks():
    """Return the results of the last conversion, by the set's title."""
    rows = bpy.context.window_manager.wang_textures.outcomes
    return {row.name.partition(".")[0]: f"{row.result}: {row.remark}" for row in rows}


def picture(material):
    return lit(material, SIDE)


def repetition(render):
    """Return the autocorrelation at a lag of one copy, which is 1 for plain tiling."""
    gray, period = render.mean(-1), SIDE // COPIES
    return np.corrcoef(gray[period:].ravel(), gray[:-period].ravel())[0, 1]


def mean_gradient(render):
    """Return the mean gradient along each axis, which scale, direction and relief all change."""
    # Cycles blends patches stochastically, which one sample shows as noise and four do not.
    averaged = shrink(render, render.shape[0] // 2, render.shape[1] // 2)
    return [np.abs(np.diff(averaged, axis=axis)).mean() for axis in (0, 1)]


def assert_only_the_repetition_went(before, after):
    assert repetition(before) > 0.9
    assert repetition(after) < 0.5
    np.testing.assert_allclose(after.mean((0, 1)), before.mean((0, 1)), rtol=0.01)
    np.testing.assert_allclose(mean_gradient(after), mean_gradient(before), rtol=0.12)
