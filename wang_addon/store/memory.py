"""How much memory a bake's images take in Blender."""

from typing import Any


def _texel_bytes(image: dict[str, Any]) -> int:
    """Blender keeps four channels, and anything deeper than 8 bits as floats."""
    return 4 if image["bits"] == 8 else 16


def memory_of(manifest: dict[str, Any]) -> int:
    return sum(i["width"] * i["height"] * _texel_bytes(i) for i in manifest["images"].values())


def in_words(count: int) -> str:
    megabytes = count / (1 << 20)
    return f"{megabytes / 1024:.1f} GB" if megabytes >= 1000 else f"{max(megabytes, 1):.0f} MB"


def map_bytes(manifest: dict[str, Any]) -> int:
    """What one texel of all the maps takes."""
    names = {place["image"] for place in manifest["maps"].values()}
    return sum(_texel_bytes(manifest["images"][name]) for name in names)
