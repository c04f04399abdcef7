"""Tell whether somebody has edited a generated group, by a digest of what it computes."""

import hashlib
from typing import Any, cast

import bpy

#: This custom property says what a generated group computes, so that an equal one is reused.
FINGERPRINT = "wang_textures_fingerprint"
#: This custom property is a digest of a group or an image as it was generated.
SEAL = "wang_textures_seal"

_COMMON_SETTINGS = frozenset(bpy.types.ShaderNode.bl_rna.properties.keys())


def settings_of(node: Any) -> dict[str, Any]:
    """Return the settings that are particular to a node's kind, such as `operation`."""
    return {
        setting.identifier: getattr(node, setting.identifier)
        for setting in node.bl_rna.properties
        if setting.identifier not in _COMMON_SETTINGS and not setting.is_readonly
    }


def seal_group(group: Any) -> None:
    group[SEAL] = _digest(group)


def is_unedited(group: Any) -> bool:
    """Tell whether a group computes what it did when sealed. Moving its nodes is no edit."""
    return SEAL in group and group[SEAL] == _digest(group)


def _digest(group: Any) -> str:
    links = list(group.links)
    ends = {node for link in links for node in (link.from_node, link.to_node)}
    animation = group.animation_data
    description = (
        [
            _values(item, "identifier", "name", "default_value")
            for item in group.interface.items_tree
        ],
        sorted(
            (k.from_node.name, k.from_socket.identifier, k.to_node.name, k.to_socket.identifier)
            for k in links
            if not k.is_muted
        ),
        sorted(repr(_described(node)) for node in ends),
        [(curve.data_path, curve.driver.expression) for curve in getattr(animation, "drivers", ())],
        bool(animation and animation.action),
    )
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def _described(node: Any) -> object:
    settings = {name: _plain(value) for name, value in settings_of(node).items()}
    if settings.get("interpolation") == "Cubic":  # which no Texture asks for, so it is set later
        settings["interpolation"] = "Linear"
    sockets = node.inputs or node.outputs
    is_driven = node.id_data.animation_data is not None  # then its values change by themselves
    values = [_values(s, "default_value") for s in sockets if not is_driven]
    mapping = _values(getattr(node, "texture_mapping", None), "translation", "rotation", "scale")
    return node.name, node.bl_idname, node.mute, settings, values, mapping


def _values(owner: object, *names: str) -> list[object]:
    return [_plain(getattr(owner, name, None)) for name in names]


def _plain(value: Any) -> object:
    if isinstance(value, bpy.types.Text):
        return value.as_string()
    if isinstance(value, bpy.types.ID):
        return cast(Any, value).get(FINGERPRINT, value.name_full)
    if isinstance(value, bpy.types.bpy_struct):
        return type(value).__name__
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value
