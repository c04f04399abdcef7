"""Images as the graph sees them, and the expressions that read them."""

from dataclasses import dataclass
from typing import Literal

from .expressions import Color, Float, Vector, ddx, ddy, vector


@dataclass(frozen=True)
class Texture:
    """How an image is read. Each target is given the pixels under the same name.

    Only "linear" has mip levels. EEVEE cannot turn them off, and reads "bilinear" as "linear".
    """

    name: str
    width: int
    height: int
    interpolation: Literal["linear", "bilinear", "closest"] = "linear"
    extension: Literal["repeat", "extend"] = "repeat"

    def sample(self, uv: Vector, gradients_of: Vector | None = None) -> Color:
        """The linear color at `uv`, with (0, 0) at the bottom left.

        Where `uv` jumps, pass a continuous coordinate of the same scale to choose the mip level.
        """
        smooth = uv if gradients_of is None else gradients_of
        return self.sample_footprint(uv, ddx(smooth), ddy(smooth))

    def sample_footprint(self, uv: Vector, step_x: Vector, step_y: Vector) -> Color:
        """A lookup for a pixel whose sides span these steps of `uv`. Nodes ignore them."""
        steps = (step_x, step_y) if self.interpolation == "linear" else ()
        return Color("sample", uv, *steps, data=self)

    def fetch(self, texel: Vector) -> Color:
        """The texel with the given whole coordinates."""
        size = vector(1 / self.width, 1 / self.height)
        return self.sample(texel * size + size * 0.5)


def alpha(sample: Color) -> Float:
    """The fourth channel of a lookup. It is never multiplied into the other three."""
    if sample.op != "sample":
        raise TypeError("Only the direct result of Texture.sample has an alpha.")
    return Float("alpha", sample)
