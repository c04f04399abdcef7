"""A bake on disk: a folder of images and a versioned bake.json.

Images are named after their contents and bake.json is replaced last, in one step. So a bake that
is killed at any moment leaves the earlier one whole.
"""

import hashlib
import json
import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..shader_nodes.raster import Raster
from .bake.result import BakeResult, MapPlaces
from .encode import encode, suffix_for
from .errors import InputError
from .files import PARTIAL_PREFIX, replacing, write_errors
from .steps import Progress, Steps

FORMAT = 1
MANIFEST = "bake.json"
_IMAGE_FILE = re.compile(r"\w+-[0-9a-f]{12}\.\w+")


@dataclass(frozen=True)
class StoredImage:
    file: str
    width: int
    height: int
    channels: int
    bits: int
    is_color: bool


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

    def raster(self, name: str) -> Raster:
        from .sources.decode import decode_image

        image = self.images[name]
        return decode_image(self.folder / image.file, image.is_color, image.channels)


def load_bake(folder: str | Path) -> Bake:
    """Open the bake in a folder."""
    path = Path(folder, MANIFEST)
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] > FORMAT:
            raise InputError(
                f"{path} was made by a newer Wang Textures (format {manifest['format']}). "
                "Update Wang Textures, or bake it again."
            )
        bake = Bake(
            folder=Path(folder).absolute(),
            name=manifest["name"],
            method=manifest["method"],
            source_size=tuple(manifest["source_size"]),
            images={name: StoredImage(**image) for name, image in manifest["images"].items()},
            maps={role: (m["image"], m["channel"]) for role, m in manifest["maps"].items()},
            layout=manifest["layout"],
            settings=manifest["settings"],
            notes=manifest["notes"],
        )
    except OSError as error:
        raise InputError(
            f"{folder} is not a bake: cannot read {MANIFEST} ({error.strerror}). "
            "Give the folder that the bake command wrote."
        ) from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Bake it again.") from error
    for image in bake.images.values():
        if not (bake.folder / image.file).is_file():
            raise InputError(f"{bake.folder / image.file} is missing. Bake it again.")
    return bake


def check_destination(folder: Path) -> None:
    """Refuse a place that holds anything but a bake."""
    with write_errors(folder):
        if not folder.exists():
            return
        strangers = [path.name for path in folder.iterdir() if not _belongs_to_a_bake(path)]
    if strangers:
        raise InputError(
            f"{folder} holds files that are not part of a bake, such as {min(strangers)}. "
            "Choose a new or empty folder."
        )


def save_bake(result: BakeResult, folder: Path) -> Steps[Bake]:
    check_destination(folder)
    with write_errors(folder):
        existed = folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        keep = {path.name for path in folder.iterdir()}
        try:
            images = {}
            for index, (name, raster) in enumerate(result.images.items()):
                progress = Progress(index / len(result.images), f"Writing {name}")
                images[name] = yield from _write_image(folder, name, raster, progress)
            with replacing(folder / MANIFEST) as partial:
                partial.write_text(_manifest(result, images), encoding="utf-8")
            keep = {MANIFEST, *(image.file for image in images.values())}
        finally:
            for path in folder.iterdir():
                if path.name not in keep and _belongs_to_a_bake(path):
                    path.unlink()
            if not existed and not keep:
                folder.rmdir()
    return load_bake(folder)


def _belongs_to_a_bake(path: Path) -> bool:
    name = path.name
    return name == MANIFEST or name.startswith(PARTIAL_PREFIX) or bool(_IMAGE_FILE.fullmatch(name))


def _write_image(folder: Path, name: str, raster: Raster, progress: Progress) -> Steps[StoredImage]:
    partial = folder / f"{PARTIAL_PREFIX}{os.getpid()}"
    yield progress
    if raster.origin:
        partial.write_bytes(raster.origin.data)
    else:
        with partial.open("wb") as file:
            for piece in encode(raster.pixels):
                file.write(piece)
                yield progress
    with partial.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:12]
    suffix = raster.origin.suffix if raster.origin else suffix_for(raster.pixels)
    path = partial.replace(folder / f"{name}-{digest}{suffix}")
    bits = 8 * raster.pixels.itemsize
    return StoredImage(
        path.name, raster.width, raster.height, raster.channels, bits, raster.is_color
    )


def _manifest(result: BakeResult, images: dict[str, StoredImage]) -> str:
    manifest = {
        "format": FORMAT,
        "name": result.name,
        "method": result.method,
        "source_size": result.source_size,
        "images": {name: asdict(image) for name, image in images.items()},
        "maps": {role: {"image": i, "channel": c} for role, (i, c) in result.maps.items()},
        "layout": result.layout,
        "settings": result.settings,
        "notes": result.notes,
    }
    return json.dumps(manifest, indent=2) + "\n"
