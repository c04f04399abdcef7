"""A bake's images and node group in the open file."""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.images.raster import Raster
from ....shader_nodes.targets.blender.groups import FINGERPRINT, is_helper, node_group, unused_name
from ...bake.kinds import shader
from ...core.errors import InputError, printable
from ...core.files import write_errors
from ...core.quiet import quiet
from ...imaging.encode import encode, suffix_for
from ...store.bakes import Bake
from ...store.manifest import StoredImage

#: What OCIO configurations call the two encodings of a bake's colors, best first, in lower case
#: and without punctuation: Blender's own, the ACES ones, and the film studios' older ones.
_SRGB = (
    *("srgbtexture", "srgbencodedrec709srgb", "utilitysrgbtexture", "inputgenericsrgbtexture"),
    *("srgbrec709scene", "srgbtx", "srgb", "srgb22", "srgb8", "srgbdisplay"),
)
_LINEAR = (
    *("linearrec709", "linearrec709srgb", "utilitylinearsrgb", "utilitylinearrec709"),
    *("linrec709scene", "linrec709", "linsrgb", "linearbt709", "linearbt709id65", "linear"),
)


@dataclass(frozen=True, eq=False)
class LentBake(Bake):
    """One for which images of the open file stand in, by name, for some of its own."""

    lent: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(bake: Bake, lent: Mapping[str, Any]) -> "LentBake":
        return LentBake(**{own.name: getattr(bake, own.name) for own in fields(Bake)}, lent=lent)


def lent_to(bake: Bake) -> Mapping[str, Any]:
    return bake.lent if isinstance(bake, LentBake) else {}


def owner_of(bake: Bake) -> str:
    """How the names of its images and groups start."""
    return printable(bake.name)[:32]


def set_encoding(image: Any, is_color: bool) -> None:
    """For an image of bytes that we wrote."""
    if is_color:
        _set_color_space(image, _SRGB)
    else:
        image.colorspace_settings.is_data = True


def set_linear(image: Any) -> None:
    _set_color_space(image, _LINEAR)


def _set_color_space(image: Any, names: tuple[str, ...]) -> None:
    """A configuration's default for a file may be anything: ACEScct, in one of the ACES ones."""
    settings = image.colorspace_settings
    offered = {
        re.sub(r"[\W_]", "", item.identifier.lower()): item.identifier
        for item in settings.bl_rna.properties["name"].enum_items
    }
    settings.name = next((offered[name] for name in names if name in offered), settings.name)


def bake_image(bake: Bake, name: str) -> Any:
    """One of the bake's images, packed, so that the file does not depend on the bake's folder."""
    if name in lent_to(bake):
        return lent_to(bake)[name]
    stored = bake.images[name]
    images: Any = bpy.data.images
    for image in images:
        if image.get(FINGERPRINT) == stored.file and not image.library:
            return image
    path = bake.folder / stored.file
    title = unused_name(images, f"{owner_of(bake)} {name}")
    with quiet():
        try:
            image = images.load(str(path))
        except RuntimeError as error:
            raise InputError(f"{path} is missing from the bake. Bake it again.") from error
        image.name = title
        image[FINGERPRINT] = stored.file
        image.alpha_mode = "CHANNEL_PACKED"
        if stored.is_color:
            _set_color_space(image, _LINEAR if stored.bits == 32 else _SRGB)
        else:
            image.colorspace_settings.is_data = True
            image.use_half_precision = False
        image.pack()
        image.filepath_raw = f"//{stored.file}"
        whole = tuple(image.size) == (stored.width, stored.height)
    if not whole:
        images.remove(image)
        raise InputError(f"{path} is damaged. Bake it again.")
    return image


def bake_group(bake: Bake) -> Any:
    """The bake's node group, reused if the file has it already."""
    function = shader(bake)
    images = {texture.name: bake_image(bake, texture.name) for texture in function.textures}
    return node_group(function, images, owner=owner_of(bake))


def packed_image(owner: str, name: str, raster: Raster) -> Any:
    """An Image of exactly these pixels, loaded and reused as a bake's own images are."""
    data = b"".join(encode(raster.pixels))
    digest = hashlib.sha256(data + bytes([raster.is_color])).hexdigest()[:12]
    file = f"{name}-{digest}{suffix_for(raster.pixels)}"
    size, bits = (raster.width, raster.height), 8 * raster.pixels.itemsize
    stored = StoredImage(file, *size, raster.channels, bits, raster.is_color)
    with tempfile.TemporaryDirectory() as folder, write_errors(Path(folder)):
        Path(folder, file).write_bytes(data)
        return bake_image(Bake(Path(folder), owner, "", size, {name: stored}, {}, {}, {}, []), name)


@contextmanager
def without_spare_helpers() -> Iterator[None]:
    """Remove the helpers that are built inside and then not used, and would hold on to images.

    They are built ahead, in short steps, and a projection may turn out to need others.
    """
    groups: Any = bpy.data.node_groups
    before = {group.session_uid for group in groups}
    yield
    new = [group for group in groups if group.session_uid not in before and is_helper(group)]
    while spare := [group for group in new if not group.users]:
        new = [group for group in new if group.users]
        bpy.data.batch_remove(spare)
