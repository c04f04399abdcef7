"""A bake on disk: a folder of images and a versioned bake.json.

Images are named after their contents and bake.json is replaced last, in one step. So a bake that
is killed at any moment leaves the earlier one whole. Runs that share a folder write their images
apart, and take turns to move them in.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...shader_nodes.images.raster import Encoded, Raster
from ..core.errors import InputError
from ..core.files import (
    back_up,
    check_writable,
    creating_folder,
    folder_lock,
    is_backup,
    is_scratch,
    replacing,
    scratch_folder,
    write_errors,
)
from ..core.steps import Progress, Steps
from ..imaging.channels import with_channels
from ..imaging.encode import encode, suffix_for
from ..sources.files.decode import decode
from ..sources.files.headers import read_header
from ..sources.files.listing import SourceFile
from .manifest import IMAGE_FILE, MANIFEST, StoredImage, manifest_text, parse_manifest
from .result import BakeResult, MapPlaces

_MAX_MANIFEST_BYTES = 1 << 24
#: File managers leave these in any folder that they have shown. They are let be.
_LITTER = re.compile(r"\.DS_Store|Thumbs\.db|desktop\.ini|\.directory|\._.+", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Bake:
    """A finished bake. Its pixels stay on disk until they are asked for."""

    folder: Path
    name: str
    method: str
    source_size: tuple[int, int]
    images: dict[str, StoredImage]
    maps: MapPlaces
    layout: dict[str, Any]
    settings: dict[str, Any]
    notes: list[str]
    sources: tuple[str, ...] = ()

    @property
    def map_images(self) -> list[str]:
        """Return the names of the images that hold maps, as opposed to tables."""
        return list(dict.fromkeys(name for name, _ in self.maps.values()))

    def raster(self, name: str) -> Raster:
        image = self.images[name]
        file = SourceFile(self.folder / image.file)
        return with_channels(decode(file, read_header(file), image.is_color), image.channels)

    def stored_raster(self, name: str) -> Raster:
        """Return an image with its file, which is then copied instead of being encoded again."""
        path = self.folder / self.images[name].file
        return replace(self.raster(name), origin=Encoded(path.suffix, path.read_bytes()))


def draft_of(result: BakeResult) -> Bake:
    """Describe a bake as it would be read back. That is enough to build its shader."""
    images = {name: _described(name, raster) for name, raster in result.images.items()}
    layout = json.loads(json.dumps(result.layout))
    return Bake(
        Path(), result.name, result.method, result.source_size, images, result.maps, layout, {}, []
    )


def _described(file: str, raster: Raster) -> StoredImage:
    bits = 8 * raster.pixels.itemsize
    return StoredImage(file, raster.width, raster.height, raster.channels, bits, raster.is_color)


def load_bake(folder: str | Path) -> Bake:
    """Open the bake in a folder, and check that it is whole."""
    folder = Path(folder)
    if folder.name == MANIFEST and folder.is_file():
        folder = folder.parent
    try:
        with (folder / MANIFEST).open("rb") as file:
            data = file.read(_MAX_MANIFEST_BYTES)
    except OSError as error:
        inner = min(folder.glob(f"*/{MANIFEST}"), default=None) if folder.is_dir() else None
        wanted = f"one of the bakes in it, such as {inner.parent}" if inner else None
        raise InputError(
            f"{folder} is not a bake: cannot read {MANIFEST} ({error.strerror}). "
            f"Give {wanted or 'the folder that the bake command wrote'}."
        ) from error
    bake = Bake(folder.absolute(), **parse_manifest(data, folder / MANIFEST))
    for image in dict.fromkeys(bake.images.values()):
        _check_image(folder / image.file, image)
    return bake


def _check_image(path: Path, image: StoredImage) -> None:
    if not path.is_file():
        raise InputError(f"{path} is missing from the bake. Bake it again.")
    if not _is_named_after_its_contents(path):
        raise InputError(f"{path} is damaged: it was truncated or changed. Bake it again.")
    header = read_header(SourceFile(path))
    bits = 32 if header.floating else header.bits
    if (*header.size, bits) != (image.width, image.height, image.bits) or (
        header.gray and image.channels > 1
    ):
        raise InputError(
            f"{path.with_name(MANIFEST)} is damaged: it does not describe {path.name}, which is "
            f"{header.width} × {header.height} pixels of {bits} bits. Bake it again."
        )


def _is_named_after_its_contents(path: Path) -> bool:
    return path.stem.endswith(SourceFile(path).digest())


def check_destination(folder: Path, sources: Iterable[Path] = ()) -> None:
    """Refuse a place that cannot be written, or that holds anything but a bake."""
    with write_errors(folder):
        for source in sources:
            if source.exists() and source.resolve().is_relative_to(folder.resolve()):
                raise InputError(
                    f"{folder} holds the source {source}, so it cannot take the bake. "
                    "Choose a new or empty folder."
                )
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and a bake is a folder. Choose another name.")
        check_writable(folder)
        if folder.exists():
            with folder_lock(folder):
                _refuse_strangers(folder)


def _refuse_strangers(folder: Path) -> None:
    if strangers := _strangers(folder):
        raise InputError(
            f"{folder} holds files that are not part of a bake, such as {min(strangers)}. "
            "Choose a new or empty folder."
        )


def _strangers(folder: Path) -> list[str]:
    """Return the files that no bake wrote. A name is no proof, as another program may use it."""
    paths = [path for path in folder.iterdir() if not _is_let_be(path.name)]
    ours = {path.name for path in paths if path.is_file() and _has_a_bakes_name(path)}
    manifest, listed = folder / MANIFEST, b""
    if MANIFEST in ours:
        with manifest.open("rb") as file:
            listed = file.read(_MAX_MANIFEST_BYTES)
    for name in list(filter(IMAGE_FILE.fullmatch, ours)):
        # An image that is not listed may have been left by a bake that was killed.
        if name.encode() not in listed and not _is_named_after_its_contents(folder / name):
            ours.remove(name)
    if b'"source_size"' not in listed and not any(map(IMAGE_FILE.fullmatch, ours)):
        ours.discard(MANIFEST)
    return [path.name for path in paths if path.name not in ours]


def _is_let_be(name: str) -> bool:
    return bool(_LITTER.fullmatch(name)) or is_scratch(name) or is_backup(name)


def _has_a_bakes_name(path: Path) -> bool:
    return path.name == MANIFEST or bool(IMAGE_FILE.fullmatch(path.name))


def save_bake(result: BakeResult, folder: Path) -> Steps[Bake]:
    check_destination(folder)
    with write_errors(folder), creating_folder(folder), scratch_folder(folder) as scratch:
        images = {}
        for index, (name, raster) in enumerate(result.images.items()):
            progress = Progress(index / len(result.images), f"Writing {name}")
            images[name] = yield from _write_image(scratch, name, raster, progress)
        manifest = manifest_text(result, images).encode()
        bake = Bake(folder.absolute(), **parse_manifest(manifest, folder / MANIFEST))
        with folder_lock(folder):
            _move_in(scratch, folder, manifest)
    return bake


def _move_in(scratch: Path, folder: Path, manifest: bytes) -> None:
    _refuse_strangers(folder)
    earlier = {p for p in folder.iterdir() if p.name != MANIFEST and not _is_let_be(p.name)}
    new = {folder / path.name for path in scratch.iterdir()}
    for path in earlier:
        if path.stat().st_size and not _is_named_after_its_contents(path):
            back_up(path)  # somebody may have painted on it
    try:
        for path in new:
            (scratch / path.name).replace(path)
        with replacing(folder / MANIFEST) as partial:
            partial.write_bytes(manifest)
    finally:
        # Asking the disk, since Ctrl+C can come between the replacement and the next line.
        is_done = (folder / MANIFEST).is_file() and (folder / MANIFEST).read_bytes() == manifest
        for path in earlier - new if is_done else new - earlier:
            with suppress(OSError):  # on Windows a viewer may hold it; the next bake tries again
                path.unlink()


def _write_image(folder: Path, name: str, raster: Raster, progress: Progress) -> Steps[StoredImage]:
    yield progress
    suffix, pieces = (
        (raster.origin.suffix, iter([raster.origin.data]))
        if raster.origin
        else (suffix_for(raster.pixels), encode(raster.pixels))
    )
    unnamed, digest = folder / "image", hashlib.sha256()
    with unnamed.open("wb") as file:
        for piece in pieces:
            file.write(piece)
            digest.update(piece)
            yield progress
    path = unnamed.replace(folder / f"{name}-{digest.hexdigest()[:12]}{suffix}")
    return _described(path.name, raster)
