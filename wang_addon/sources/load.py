"""From what the user gave to a texture set."""

from collections.abc import Sequence
from pathlib import Path

from ...shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ...shader_nodes.raster import Raster
from ..errors import InputError
from ..steps import Progress, Steps
from .decode import decode_image
from .options import SourceOptions
from .texture_set import TextureSet

_WORDS = {
    "color": ("_color", "_diff"),
    "normal": ("_nor_gl", "_normalgl", "_normal."),
    "roughness": ("_rough",),
    "height": ("_disp", "_height"),
    "ao": ("_ao", "_ambientocclusion"),
}


def load_set(sources: Sequence[Path], options: SourceOptions) -> Steps[TextureSet]:
    files = [f for s in sources for f in (sorted(s.iterdir()) if s.is_dir() else [s])]
    found = {
        role: file
        for role, words in _WORDS.items()
        for file in files
        if any(word in file.name.lower() for word in words)
    }
    if not files:
        raise InputError(f"{sources[0]} holds no images. Choose another folder.")
    maps: dict[str, Raster] = {}
    for role, file in (found or {"color": files[0]}).items():
        yield Progress(len(maps) / max(len(found), 1), f"Reading {file.name}")
        maps[role] = decode_image(file, role == "color", 3 if role in THREE_CHANNEL_ROLES else 1)
    return TextureSet(sources[0].stem, maps)
