"""Name the Asset Browser's catalogs, and add them to a library's list."""

import re
import uuid
from collections.abc import Iterable
from pathlib import Path

from ...core.errors import InputError
from ...core.files import replacing, write_errors

CATALOG = "Wang Textures"
BLOCKS_CATALOG = f"{CATALOG}/Pattern Blocks"
CATALOG_FILE = "blender_assets.cats.txt"


def catalog_paths(catalog: str = CATALOG) -> tuple[str, str]:
    """Return the catalogs for a material and for its node groups."""
    names = (" ".join(name.split()) for name in re.split(r"[/\\:]", catalog))
    if not (root := "/".join(filter(None, names))):
        raise InputError(f"The catalog is {catalog!r}. Give a name, such as Materials/Stone.")
    return root, f"{root}/Node Groups"


def catalog_id(path: str) -> str:
    """Derive an id that is the same on every machine, so that merged libraries agree."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"wang_textures:{path}"))


def catalog_ids(folder: Path, catalogs: Iterable[str]) -> list[str]:
    """Return the ids that these catalogs have in a library, or that they will get."""
    known = _listed(_text(folder))
    return [known.get(catalog) or catalog_id(catalog) for catalog in catalogs]


def add_catalogs(folder: Path, catalogs: Iterable[str]) -> None:
    """Append the catalogs that a library lacks to its list, and change nothing else in it."""
    text = _text(folder)
    known = _listed(text)
    lines = [f"{catalog_id(c)}:{c}:{c.replace('/', '-')}\n" for c in catalogs if c not in known]
    if lines:
        text += "\n" * (not text.endswith("\n")) + "".join(lines)
        with replacing(folder / CATALOG_FILE) as partial:
            partial.write_bytes(text.encode(errors="surrogateescape"))


def _text(folder: Path) -> str:
    path = folder / CATALOG_FILE
    with write_errors(path):
        data = path.read_bytes() if path.exists() else b"VERSION 1\n\n"
    return data.decode(errors="surrogateescape")


def _listed(text: str) -> dict[str, str]:
    entries = (line.split(":") for line in text.splitlines() if not line.startswith("#"))
    return {entry[1]: entry[0].strip() for entry in entries if len(entry) > 1}
