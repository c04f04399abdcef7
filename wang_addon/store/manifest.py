"""bake.json: its fields, and the checks that a file from elsewhere must pass."""

import json
import math
import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, NoReturn

from ...shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ..core.errors import InputError
from .result import BakeResult

FORMAT = 3
MANIFEST = "bake.json"
#: An image's name, the start of its SHA-256, and its type. No such name can leave the folder.
IMAGE_FILE = re.compile(r"\w{1,100}-[0-9a-f]{12}\.(png|jpg|exr)", re.ASCII)

_NAME = re.compile(r"[a-z]\w{0,99}", re.ASCII)
_MAX_SIDE = 1 << 16
_MAX_NESTING = 16


@dataclass(frozen=True)
class StoredImage:
    file: str
    width: int
    height: int
    channels: int
    bits: int
    is_color: bool


class Damage(Exception):
    """Its message says which field is wrong, and how."""


def manifest_text(result: BakeResult, images: dict[str, StoredImage]) -> str:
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
        "sources": result.sources,
    }
    return json.dumps(manifest, indent=2) + "\n"


def parse_manifest(data: bytes, path: Path) -> dict[str, Any]:
    """Return a Bake's fields but for its folder. Its Kind checks what `layout` holds."""
    try:
        manifest = _object(json.loads(data), "the file")
        version = _whole(manifest, "format", 1, math.inf)
        if version > FORMAT:
            raise InputError(
                f"{path} was made by a newer version of Wang Textures (format {version}). "
                "Update Wang Textures, or bake it again."
            )
        return _fields(manifest)
    except (Damage, ValueError, RecursionError) as error:
        cause = error if isinstance(error, Damage) else f"it is not valid JSON: {error}"
        raise damaged(path, cause) from error


def damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path} is damaged ({cause}). Bake it again.")


def _fields(manifest: dict[str, Any]) -> dict[str, Any]:
    images = {
        _name(name, "an image's name"): _image(_object(entry, f"image {name}"))
        for name, entry in _object(manifest.get("images"), "images").items()
    }
    maps = {
        role: checked_place(role, _object(entry, f"map {role}"), images)
        for role, entry in _object(manifest.get("maps"), "maps").items()
    }
    if not maps:
        raise Damage("it lists no maps")
    size, notes, sources = map(manifest.get, ("source_size", "notes", "sources"))
    if not isinstance(size, list) or len(size) != 2:
        refuse("source_size", size, "a width and a height")
    if not isinstance(notes, list):
        refuse("notes", notes, "a list")
    if not isinstance(sources, list):
        refuse("sources", sources, "a list")
    return {
        "name": _text(manifest.get("name"), "name"),
        "method": _name(manifest.get("method"), "method"),
        "source_size": tuple(_whole({"source_size": n}, "source_size", 1, _MAX_SIDE) for n in size),
        "images": images,
        "maps": {role: maps[role] for role in ROLES if role in maps},
        "layout": _finite(_object(manifest.get("layout"), "layout"), "layout"),
        "settings": _finite(_object(manifest.get("settings"), "settings"), "settings"),
        "notes": [_text(note, "a note") for note in notes],
        "sources": tuple(_text(source, "a source") for source in sources),
    }


def _image(entry: dict[str, Any]) -> StoredImage:
    file = entry.get("file")
    if not isinstance(file, str) or not IMAGE_FILE.fullmatch(file):
        refuse("file", file, "the name of an image in the bake's own folder")
    for side in ("width", "height"):
        _whole(entry, side, 1, _MAX_SIDE)
    for key, choices in (
        ("channels", (1, 3, 4)),
        ("bits", (8, 16, 32)),
        ("is_color", (True, False)),
    ):
        if type(entry.get(key)) is not type(choices[0]) or entry[key] not in choices:
            refuse(key, entry.get(key), f"one of {json.dumps(choices)}")
    return StoredImage(**{field.name: entry[field.name] for field in fields(StoredImage)})


def checked_place(
    role: str, entry: dict[str, Any], images: dict[str, StoredImage]
) -> tuple[str, Any]:
    if role not in ROLES:
        refuse("a map's role", role, f"one of {', '.join(ROLES)}")
    name, channel = entry.get("image"), entry.get("channel")
    if not isinstance(name, str) or name not in images:
        refuse(f"the {role} map's image", name, "one of the images listed")
    if role not in THREE_CHANNEL_ROLES:
        _whole(entry, "channel", 0, images[name].channels - 1)
    elif channel is not None or images[name].channels < 3:
        raise Damage(f"the {role} map does not have three channels")
    return name, channel


def refuse(what: str, value: object, wanted: str) -> NoReturn:
    shown = "missing" if value is None else json.dumps(value)[:60]
    raise Damage(f"{what} is {shown}, and should be {wanted}")


def _object(value: object, what: str) -> dict[str, Any]:
    return value if isinstance(value, dict) else refuse(what, value, "an object")


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        refuse(what, value, "text")
    # Blender takes neither null characters nor the stand-ins for a file name's undecodable bytes.
    return re.sub("[\0\ud800-\udfff]", "\ufffd", value)


def _name(value: object, what: str) -> str:
    if not isinstance(value, str) or not _NAME.fullmatch(value):
        refuse(what, value, "letters, digits and underscores")
    return value


def _whole(entry: dict[str, Any], key: str, low: int, high: float) -> int:
    value = entry.get(key)
    if type(value) is not int or not low <= value <= high:
        refuse(key, value, f"a whole number from {low}" + f" to {high}" * (high < math.inf))
    return value


def _finite(value: Any, what: str, depth: int = 0) -> Any:
    """Refuse NaN and huge integers, which Python's JSON reader accepts."""
    if depth > _MAX_NESTING:
        raise Damage(f"{what} is nested too deeply")
    if isinstance(value, dict):
        for key, item in value.items():
            _finite(item, key, depth + 1)
    elif isinstance(value, list):
        for item in value:
            _finite(item, what, depth + 1)
    elif isinstance(value, int | float) and not abs(value) < 1e30:
        refuse(what, value, "a finite number")
    return value
