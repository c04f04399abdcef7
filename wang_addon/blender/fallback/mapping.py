"""An export fallback maps its images by UVs, with nodes in the forms that exporters read.

Drivers cannot keep these in step with a texture node, since one that reads its own tree is a
dependency cycle. So they are set after each edit, but only where they differ, as that is an edit.
"""

import math
from typing import Any

import numpy as np
from bpy.types import Node, NodeSocket, NodeTree

from ....shader_nodes.images.raster import Array
from ..nodes import add_part, connect, ensure_part, part, remove_parts, socket, update
from ..placing.coordinates import stretch_of

LABEL = "For Other Programs"
_PLACEMENT_INPUTS = ("Scale", "Rotation", "Offset")
_USD_SETTINGS = {"label": "For USD", "mute": True, "hide": True}


def uv_matrix(texture: Any, vector: Array, image_size: tuple[float, float]) -> Array:
    """Return the 2 × 3 matrix from UVs to an image that is to line up with a texture node.

    `vector` is the 2 × 3 matrix from UVs to the node's Vector. `image_size` is in source widths.
    """
    scale, angle, offset = (texture.inputs[n].default_value for n in _PLACEMENT_INPUTS)
    cosine, sine = math.cos(angle), math.sin(angle)
    linear = np.array([[cosine, sine], [-sine, cosine]]) * (scale or 1)
    linear[1] /= stretch_of(texture) or 1
    placement = np.column_stack([linear, -np.array(offset[:2])])
    return placement @ np.vstack([vector, (0, 0, 1)]) / np.array(image_size)[:, None]


def map_uvs(tree: NodeTree, owner: str, matrix: Array, uv_map: str) -> NodeSocket:
    """Return an output with `matrix` times the UVs, from parts that are named after `owner`."""
    uvs = part(tree, f"{owner} uvs")
    if not uvs or getattr(uvs, "uv_map", "") != uv_map:
        remove_parts(tree, f"{owner} uvs")
        if uv_map:
            uvs = add_part(tree, "ShaderNodeUVMap", f"{owner} uvs", uv_map=uv_map)
        else:  # USD would take an empty name literally
            uvs = add_part(tree, "ShaderNodeTexCoord", f"{owner} uvs")
    source, mapping = socket(uvs.outputs, "UV"), mapping_of(tree, owner)
    # glTF misses a UV map's name behind two Mappings, and FBX reads only the first map anyway.
    if uv_map or _needs_point_type(matrix[:, :2]):
        remove_parts(tree, f"{owner} usd")
        _set_matrix(mapping, "POINT", matrix)
    else:
        # FBX reads any Mapping as of the type Texture. USD passes over those, but not a muted one.
        for_usd = ensure_part(tree, "ShaderNodeMapping", f"{owner} usd", **_USD_SETTINGS)
        connect(source, for_usd.inputs[0])
        source = for_usd.outputs[0]
        _set_matrix(for_usd, "POINT", matrix)
        _set_matrix(mapping, "TEXTURE", matrix)
    connect(source, mapping.inputs[0])
    return mapping.outputs[0]


def mapping_of(tree: NodeTree, owner: str) -> Node:
    return ensure_part(tree, "ShaderNodeMapping", f"{owner} mapping", label=LABEL)


def _needs_point_type(linear: Array) -> bool:
    """Return whether it scales unevenly and then rotates, where glTF drops the type Texture."""
    (across, skew), (_, up) = linear.T @ linear
    is_rotated = abs(linear[0, 1]) + abs(linear[1, 0]) > 1e-6 * math.sqrt(across + up)
    is_uniform = math.isclose(across, up, rel_tol=1e-5)
    return is_rotated and not is_uniform and abs(skew) <= 1e-5 * (across + up)


def _set_matrix(mapping: Node, kind: str, matrix: Array) -> None:
    """Set a Mapping node. The type Point scales, rotates and moves, and Texture is its inverse."""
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
