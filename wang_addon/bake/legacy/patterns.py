"""These read two images of the pattern bakes of formats 1 and 2, which are no longer written."""

from ....shader_nodes.blocks.maps import Point, Seed
from ....shader_nodes.blocks.parity import XY_MASK
from ....shader_nodes.blocks.patterns.choice import MIDDLE
from ....shader_nodes.blocks.patterns.filtering import FootprintProbe
from ....shader_nodes.blocks.patterns.order import Maps
from ....shader_nodes.blocks.patterns.terrain import family_outputs
from ....shader_nodes.blocks.patterns.tiling import size_of
from ....shader_nodes.blocks.patterns.transitions import corner_cells, pixel_map
from ....shader_nodes.graph.block import block
from ....shader_nodes.graph.expressions import Float, floor, less, mix, vector
from ....shader_nodes.graph.texture import Texture
from ...store.rules import Size


class _MipProbe(FootprintProbe):
    """This probe has only the red channel, so it sees only the mip level."""

    def fade(self, position: Float) -> Float:
        return self.texel(position).x * 2.02


MIP_PROBE = _MipProbe(Texture("mip_probe", 2, 2, "linear", "extend"), blur_start=1.0)


@block("Painted Families")
def pixel_map_weights(
    point: Point, seed: Seed, tables: tuple[Texture, ...], size: Size, span: float, families: int
) -> Maps:
    """Weight each family bilinearly, by the four nearest pixels of a pixel map."""
    pixels = point * XY_MASK * (size[0] / span) - MIDDLE
    sizes, within = (vector(*size, 1), size_of(tables[1])), pixels - floor(pixels)
    found = [pixel_map(pixel, *sizes, *tables) for pixel in corner_cells(floor(pixels))]

    def weight(family: int) -> Float:
        a, b, c, d = (less(abs(index - family), 0.5) for index in found)
        return mix(mix(a, b, within.x), mix(c, d, within.x), within.y)

    return family_outputs(map(weight, range(families)))
