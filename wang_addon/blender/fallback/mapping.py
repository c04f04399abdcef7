"""Nodes that lay a plain image by UVs, in the forms that Blender's exporters read.

Drivers cannot keep them in step with a texture node: one that reads its own tree is a dependency
cycle. So they are set again after each edit, and only where they differ, or that would be an edit.
"""

import math
from typing import Any

import numpy as np

from ....shader_nodes.images.raster import Array
from ..nodes import add_part, connect, part, remove_parts, socket, update
from ..placing.coordinates import stretch_of

LABEL = "For Other Programs"


def placement_of(node: Any) -> Array:
    """What a texture node does to its Vector, as a matrix of 2 × 3 that gives source widths."""
    scale, turn, offset = (node.inputs[n].default_value for n in ("Scale", "Rotation", "Offset"))
    cosine, sine = math.cos(turn), math.sin(turn)
    linear = np.array([[cosine, sine], [-sine, cosine]]) * (scale or 1)
    linear[1] /= stretch_of(node) or 1
    return np.column_stack([linear, -np.array(offset[:2])])


def lay(tree: Any, owner: str, matrix: Array, uv_map: str) -> Any:
    """The socket with `matrix` times the UVs. Its nodes are parts named after `owner`."""
    uvs = part(tree, f"{owner} uvs")
    if not uvs or getattr(uvs, "uv_map", "") != uv_map:
        remove_parts(tree, f"{owner} uvs")
        if uv_map:
            uvs = add_part(tree, "ShaderNodeUVMap", f"{owner} uvs", uv_map=uv_map)
        else:  # USD would take an empty name literally
            uvs = add_part(tree, "ShaderNodeTexCoord", f"{owner} uvs")
    source, mapping = socket(uvs.outputs, "UV"), mapping_of(tree, owner)
    # glTF misses a UV map's name behind two Mappings, and FBX reads only the first map anyway.
    if uv_map or _suits_only_point(matrix[:, :2]):
        remove_parts(tree, f"{owner} usd")
        _set(mapping, "POINT", matrix)
    else:
        # FBX reads any Mapping as of the type Texture. USD passes over those, but not a muted one.
        extra = part(tree, f"{owner} usd") or add_part(
            tree, "ShaderNodeMapping", f"{owner} usd", label="For USD", mute=True, hide=True
        )
        connect(source, extra.inputs[0])
        source = extra.outputs[0]
        _set(extra, "POINT", matrix)
        _set(mapping, "TEXTURE", matrix)
    connect(source, mapping.inputs[0])
    return mapping.outputs[0]


def mapping_of(tree: Any, owner: str) -> Any:
    name = f"{owner} mapping"
    return part(tree, name) or add_part(tree, "ShaderNodeMapping", name, label=LABEL)


def _suits_only_point(linear: Array) -> bool:
    """Scaled unevenly, and then turned. glTF drops the type Texture where it does both."""
    (across, skew), (_, up) = linear.T @ linear
    is_turned = abs(linear[0, 1]) + abs(linear[1, 0]) > 1e-6 * math.sqrt(across + up)
    is_even = math.isclose(across, up, rel_tol=1e-5)
    return is_turned and not is_even and abs(skew) <= 1e-5 * (across + up)


def _set(mapping: Any, kind: str, matrix: Array) -> None:
    """The type Point scales, turns and then moves. Texture undoes just that."""
    linear, shift = matrix[:, :2], matrix[:, 2]
    if kind == "TEXTURE":
        linear = np.linalg.pinv(linear)
        shift = -linear @ shift
    width = math.hypot(*linear[:, 0]) or 1
    values = {
        "Location": (*shift, 0),
        "Rotation": (0, 0, math.atan2(linear[1, 0], linear[0, 0])),
        "Scale": (width, np.linalg.det(linear) / width, 1),
    }
    update(mapping, "vector_type", kind)
    for name, value in values.items():
        update(socket(mapping.inputs, name), "default_value", value)
