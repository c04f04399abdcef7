"""How much memory a bake's images take in Blender, and how much other settings would."""

from typing import Any

from .bake.wang_size import MAX_PACK_AREA, MAX_PACK_SIDE
from .settings import BakeSettings

#: The weights and tables of patch exchange, in bytes for each texel of the source.
_TABLE_BYTES = 2


def _texel_bytes(image: dict[str, Any]) -> int:
    """Blender keeps four channels, and anything deeper than 8 bits as floats."""
    return 4 if image["bits"] == 8 else 16


def memory_of(manifest: dict[str, Any]) -> int:
    return sum(i["width"] * i["height"] * _texel_bytes(i) for i in manifest["images"].values())


def memory_with(manifest: dict[str, Any], settings: BakeSettings) -> int:
    """About the most that the same maps would take if they were baked with these settings."""
    names = {place["image"] for place in manifest["maps"].values()}
    depth = sum(_texel_bytes(manifest["images"][name]) for name in names)
    width, height = manifest["source_size"]
    texels = width * height
    if settings.method != "wang" and not settings.pack:
        copies = 4 * (2 + 8 * settings.variety) if settings.filter == "atlas" else 1
        return round(texels * (depth * copies + _TABLE_BYTES))
    tiles = (settings.colors[0] * settings.colors[1]) ** 2
    if settings.tile_size and not settings.pack:
        texels = tiles * settings.tile_size[0] * settings.tile_size[1]
    elif not settings.pack:
        texels = min(min(tiles, MAX_PACK_AREA) * texels, MAX_PACK_SIDE**2)
    return texels * depth * (2 if settings.corners else 1)


def in_words(count: int) -> str:
    megabytes = count / (1 << 20)
    return f"{megabytes / 1024:.1f} GB" if megabytes >= 1000 else f"{max(megabytes, 1):.0f} MB"
