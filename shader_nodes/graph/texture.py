"""A texture is an image as the graph sees it, with the expressions that read it."""

from dataclasses import dataclass
from typing import Literal

from .expressions import Color, Float, Vector, ddx, ddy, vector


@dataclass(frozen=True)
class Texture:
    """A Texture says how an image is read. Each target is given the pixels under the same name.

    Only "linear" has mip levels. EEVEE cannot turn them off, and reads "bilinear" as "linear".
    """

    name: str
    width: int
    height: int
    interpolation: Literal["linear", "bilinear", "closest"] = "linear"
    extension: Literal["repeat", "extend"] = "repeat"

    def sample(self, uv: Vector, gradients_of: Vector | None = None) -> Color:
        """Return the linear color at `uv`, with (0, 0) at the bottom left.

        Where `uv` jumps, pass a continuous coordinate of the same scale to choose the mip level.
        """
        continuous = uv if gradients_of is None else gradients_of
        return self.sample_footprint(uv, ddx(continuous), ddy(continuous))

    def sample_footprint(self, uv: Vector, step_x: Vector, step_y: Vector) -> Color:
        """Return the mean over a pixel whose sides span these steps. Nodes ignore the steps."""
        steps = (step_x, step_y) if self.interpolation == "linear" else ()
        return Color("sample", uv, *steps, data=self)

    def fetch(self, texel: Vector) -> Color:
        """Return the texel with the given whole coordinates."""
        size = vector(1 / self.width, 1 / self.height)
        return self.sample(texel * size + size * 0.5)


def alpha(sample: Color) -> Float:
    """Return the fourth channel of a lookup. It is never multiplied into the other three."""
    if sample.op != "sample":
        raise TypeError("Only the direct result of Texture.sample has an alpha.")
    return Float("alpha", sample)
