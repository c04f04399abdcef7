"""Load a bake's images into the open file, and build its node group."""

import hashlib
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Image

from ....shader_nodes.graph.block import Function
from ....shader_nodes.images.raster import Raster
from ....shader_nodes.targets.blender.groups import (
    is_helper,
    node_group,
    unused_name,
    with_fingerprint,
)
from ...bake.kinds import shader
from ...core.errors import InputError, printable
from ...core.files import write_errors
from ...core.quiet import quiet
from ...imaging.encode import encode, suffix_for
from ...sources.files.listing import SourceFile
from ...store.bakes import Bake
from ...store.manifest import StoredImage
from ..images import color_space, path_of
from ..properties import FINGERPRINT, SEAL
from ..scratch import remove_unused

#: These are the names of the two color spaces in the OCIO configurations of Blender, ACES and film
#: studios, best first, in lower case and without punctuation.
_SRGB = (
    *("srgbtexture", "srgbencodedrec709srgb", "utilitysrgbtexture", "inputgenericsrgbtexture"),
    *("srgbrec709scene", "srgbtx", "srgb", "srgb22", "srgb8", "srgbdisplay"),
)
_LINEAR = (
    *("linearrec709", "linearrec709srgb", "utilitylinearsrgb", "utilitylinearrec709"),
    *("linrec709scene", "linrec709", "linsrgb", "linearbt709", "linearbt709id65", "linear"),
)


@dataclass(frozen=True, eq=False)
class ReusingBake(Bake):
    """This is a bake that reuses images of the open file in place of some of its own."""

    reused: Mapping[str, Image] = field(default_factory=dict)

    @staticmethod
    def of(bake: Bake, reused: Mapping[str, Image]) -> "ReusingBake":
        return ReusingBake(
            **{own.name: getattr(bake, own.name) for own in fields(Bake)}, reused=reused
        )


def reused_images(bake: Bake) -> Mapping[str, Image]:
    return bake.reused if isinstance(bake, ReusingBake) else {}


def owner_of(bake: Bake) -> str:
    """Return the prefix of the names of a bake's images and groups."""
    return printable(bake.name)[:32]  # which leaves room for a title in Blender 4's 63 bytes


def set_encoding(image: Image, is_color: bool, is_linear: bool = False) -> None:
    """Tag an image as data, sRGB or linear. The default may be anything, such as ACEScct."""
    settings: Any = image.colorspace_settings
    if is_color:
        settings.name = _space_name(settings, is_linear)
    else:
        settings.is_data = True


def _space_name(settings: Any, is_linear: bool) -> str:
    offered = {
        re.sub(r"[\W_]", "", item.identifier.lower()): item.identifier
        for item in settings.bl_rna.properties["name"].enum_items
    }
    names = _LINEAR if is_linear else _SRGB
    return next((offered[name] for name in names if name in offered), settings.name)


def seal_image(image: Any) -> None:
    image[SEAL] = _image_digest(image)


def _image_digest(image: Any) -> str:
    """Hash an image's file, packed or not, and the settings that say how it is read."""
    digest = hashlib.sha256(f"{color_space(image).name} {image.alpha_mode}".encode())
    digest.update(image.packed_file.data if image.packed_file else path_of(image).read_bytes())
    return digest.hexdigest()[:16]


def _is_unedited(image: Any) -> bool:
    try:
        return not image.is_dirty and image.get(SEAL) == _image_digest(image)
    except OSError:
        return False


def _is_as_stored(image: Any, stored: StoredImage) -> bool:
    """Check an image that has no seal, as in release 0.1.0, by the digest in its file's name."""
    if image.is_dirty or not image.packed_file or image.alpha_mode != "CHANNEL_PACKED":
        return False
    space, file = color_space(image), Path(stored.file)
    is_tagged = space.name == _space_name(space, stored.bits == 32)
    digest = SourceFile(file, data=image.packed_file.data).digest()
    return (is_tagged if stored.is_color else space.is_data) and file.stem.endswith(digest)


def find_image(fingerprint: str, own: Collection[Any] = ()) -> Any:
    """Return an image that can be used again, or None. Only those in `own` may have been edited."""
    candidates = with_fingerprint(bpy.data.images, fingerprint)
    for image in sorted(candidates, key=lambda image: image not in own):
        has_file = image.source == "FILE" and (image.packed_file or path_of(image).is_file())
        if has_file and (image in own or _is_unedited(image)):
            return image
    return None


def bake_image(bake: Bake, name: str, own: Collection[Any] = ()) -> Any:
    """Return one of the bake's images, packed so that the file does not need the bake's folder."""
    if reused := reused_images(bake).get(name):
        return reused
    stored = bake.images[name]
    images = bpy.data.images
    for image in with_fingerprint(images, stored.file):
        if SEAL not in image and _is_as_stored(image, stored):
            seal_image(image)
    if image := find_image(stored.file, own):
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
        set_encoding(image, stored.is_color, is_linear=stored.bits == 32)
        if not stored.is_color:
            image.use_half_precision = False
        image.pack()
        image.filepath_raw = f"//{stored.file}"
        is_intact = tuple(image.size) == (stored.width, stored.height)
    if not is_intact:
        images.remove(image)
        raise InputError(f"{path} is damaged. Bake it again.")
    seal_image(image)
    return image


def bake_group(bake: Bake, function: Function | None = None, owner: str = "") -> Any:
    function = function or shader(bake)
    images = {texture.name: bake_image(bake, texture.name) for texture in function.textures}
    return node_group(function, images, owner or owner_of(bake))


def packed_image(owner: str, name: str, raster: Raster) -> Image:
    """Return a packed image of exactly these pixels, reusing an equal one."""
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
    """Remove the helper groups that are built inside and left unused, which keep images alive.

    `preload` builds them ahead of time, and a projection may turn out to need others.
    """
    groups = bpy.data.node_groups
    before = {group.session_uid for group in groups}
    yield
    remove_unused(group for group in groups if group.session_uid not in before and is_helper(group))
