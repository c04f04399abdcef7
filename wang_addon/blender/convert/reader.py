"""Reads the images of Image Texture nodes, and remembers what was costly to learn of them."""

from typing import Any

from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...core.paths import file_name
from ..image_values import node_values
from .image_statistics import outlines


def name_of(image: Any) -> str:
    """Its file's, if it has one."""
    return file_name(image.filepath) or image.name


class Reader:
    """Pixels are kept until `forget`, and outlines for good."""

    def __init__(self) -> None:
        self._values: dict[tuple[Any, bool], Raster] = {}
        self._outlines: dict[Any, Array | None] = {}

    def values(self, image: Any, alpha_is_read: bool = False) -> Raster:
        plain = self._values.get((image, False))
        if plain and plain.channels < 4:
            return plain
        if (image, alpha_is_read) not in self._values:
            raster = node_values(image, alpha_is_read)
            self._values[image, alpha_is_read and raster.channels == 4] = raster
            return raster
        return self._values[image, alpha_is_read]

    def outlines(self, image: Any) -> Array | None:
        """None for an image that cannot be read, which is reported when its set is."""
        if image not in self._outlines:
            try:
                self._outlines[image] = outlines(self.values(image)) if image else None
            except InputError:
                self._outlines[image] = None
        return self._outlines[image]

    def forget(self) -> None:
        self._values.clear()
