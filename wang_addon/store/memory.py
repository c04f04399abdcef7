"""How much memory a bake's images take in Blender."""

from .bakes import Bake
from .manifest import StoredImage


def _texel_bytes(image: StoredImage) -> int:
    # Blender keeps four channels, and anything deeper than 8 bits as floats.
    return 4 if image.bits == 8 else 16


def memory_of(bake: Bake) -> int:
    return sum(image.width * image.height * _texel_bytes(image) for image in bake.images.values())


def map_bytes(bake: Bake) -> int:
    """Return the bytes that one texel of all the maps takes."""
    return sum(_texel_bytes(bake.images[name]) for name in bake.map_images)


def in_words(count: int) -> str:
    megabytes = count / (1 << 20)
    return f"{megabytes / 1024:.1f} GB" if megabytes >= 1000 else f"{max(megabytes, 1):.0f} MB"
