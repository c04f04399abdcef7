"""Write materials into an asset library, each as a self-contained file."""

import hashlib
import json
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material

from ...core.errors import InputError, printable
from ...core.files import check_writable, replacing, write_errors
from ...core.paths import as_file_name
from ...core.seals import is_sealed, seal
from ...core.steps import Progress, Steps, finish, stage
from ...render.preview import infinite_picture
from ...store.bakes import Bake, load_bake
from ...store.manifest import FORMAT, MANIFEST
from ..material.principled import create_material
from ..material.stored import bake_of
from ..scratch import scratch_data
from .assets import PREVIEW_SPAN, Assets, write_blocks
from .catalogs import BLOCKS_CATALOG, CATALOG, add_catalogs, catalog_ids, catalog_paths
from .earlier import EarlierFile, origins_of, read_earlier

BLOCKS_FILE = "Wang Textures Blocks.blend"
#: For each file that an export wrote, this has a digest of the bake that it was written from.
_INDEX_FILE = ".wang_textures_library.json"


def library_file(material: Material, folder: Path) -> Path:
    return folder / f"{as_file_name(material.name)}.blend"


def save_to_library(material: Material, folder: Path, catalog: str = CATALOG) -> Steps[Path]:
    """Write the material's file and its catalogs, and the pattern blocks if they are missing."""
    bake, path, catalogs = bake_of(material), library_file(material, folder), catalog_paths(catalog)
    earlier = read_earlier(path)
    is_other = earlier.holds_other_work or material.name not in earlier.materials
    if path.exists() and (is_other or _is_linked(path)):
        raise InputError(
            f"{path} exists, and {'holds other work' if is_other else 'this file links from it'}. "
            "Rename the material, or choose another library."
        )
    # Another project may have saved a different texture under the same name.
    is_update = is_sealed(path) and not earlier.origins.isdisjoint(origins_of(bake))
    yield from _write_material(material, bake, path, folder, catalogs, earlier, is_update)
    _add_blocks(folder)
    return path


def _is_linked(path: Path) -> bool:
    libraries: Any = bpy.data.libraries
    return any(Path(bpy.path.abspath(found.filepath)) == path for found in libraries)


def _write_material(
    material: Material | None,
    bake: Bake,
    path: Path,
    folder: Path,
    catalogs: tuple[str, str],
    earlier: EarlierFile,
    is_update: bool,
) -> Steps[None]:
    """Write a material, or else a new one of the bake. Only an update leaves no backup."""
    ids = catalog_ids(folder, catalogs)
    picture = yield from stage(infinite_picture(bake, PREVIEW_SPAN), 0, 0.7)
    yield Progress(0.7, f"Saving {path.name}")
    with scratch_data(), ExitStack() as stack:
        assets = Assets(stack, earlier)
        if material is None:
            material = create_material(bake)
            assets.name(material, printable(bake.name))
        blocks = assets.material(material, bake, picture, ids, inline=True)
        with replacing(path, keep_old=not is_update) as partial:
            write_blocks(partial, set(blocks))
            if is_update:
                seal(partial)
    add_catalogs(folder, catalogs)


def _add_blocks(folder: Path) -> None:
    if not (folder / BLOCKS_FILE).exists():
        (catalog,) = catalog_ids(folder, [BLOCKS_CATALOG])
        with scratch_data(), ExitStack() as stack:
            blocks = Assets(stack, EarlierFile()).blocks(catalog)
            with replacing(folder / BLOCKS_FILE, keep_old=True) as partial:
                write_blocks(partial, set(blocks))
    add_catalogs(folder, [BLOCKS_CATALOG])


def export_library(bakes: Path, folder: Path) -> Steps[None]:
    """Write a file for each bake below a folder, and report what became of each in one step.

    A bake that fails does not stop the others. InputError lists the failures at the end.
    """
    found = _find_bakes(bakes)
    with write_errors(folder):
        if folder.is_file():
            raise NotADirectoryError
        check_writable(folder)
    if holder := next((b for b in found.values() if folder.resolve().is_relative_to(b)), None):
        raise InputError(f"{folder} belongs to the bake {holder}. Choose another folder.")
    _add_blocks(folder)
    index, failures = _read_index(folder), []
    for number, (name, bake_folder) in enumerate(found.items(), 1):
        try:
            outcome = _export_bake(load_bake(bake_folder), folder, name, index)
        except InputError as error:
            failures.append(str(error))
            outcome = f"failed: {error}"
        yield Progress(number / len(found), f"{printable(name)}: {outcome}")
    for name in sorted(index.keys() - found.keys()):
        if (folder / name).exists():
            yield Progress(1, f"{printable(name)}: its bake is gone; kept for files that link it")
    if failures:
        raise InputError(f"{len(failures)} of {len(found)} bakes failed. {' '.join(failures)}")


def _find_bakes(root: Path) -> dict[str, Path]:
    """Return the folders of all bakes, by the path that each one's file has in the library."""
    if (root / MANIFEST).is_file():
        return {f"{root.resolve().name}.blend": root.resolve()}
    places = sorted(path.parent.relative_to(root) for path in root.rglob(MANIFEST))
    visible = [place for place in places if not any(p.startswith(".") for p in place.parts)]
    if not visible:
        raise InputError(f"There are no bakes in {root}. Give the folder that bake wrote.")
    return {f"{place.as_posix()}.blend": (root / place).resolve() for place in visible}


def _read_index(folder: Path) -> dict[str, str]:
    """Return an empty index if it is lost or damaged. Every file is then written again."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _INDEX_FILE).read_bytes()))
    return {}


def _export_bake(bake: Bake, folder: Path, name: str, index: dict[str, str]) -> str:
    path = folder / name
    catalogs = catalog_paths(f"{CATALOG}/{printable(name.rpartition('/')[0])}")
    settings = json.dumps([FORMAT, catalog_ids(folder, catalogs)]).encode()
    digest = hashlib.sha256(settings + (bake.folder / MANIFEST).read_bytes()).hexdigest()
    is_unedited = is_sealed(path)
    if index.get(name) == digest and is_unedited:
        add_catalogs(folder, catalogs)
        return "up to date"
    earlier = read_earlier(path)
    if index.get(name) == digest and earlier.materials:
        return "edited since, and left as it is"
    if earlier.holds_other_work:
        raise InputError(
            f"{path} holds other work or cannot be read, so it was not replaced. "
            "Move it away, or rename the bake's folder."
        )
    is_update = is_unedited and name in index
    finish(_write_material(None, bake, path, folder, catalogs, earlier, is_update))
    index[name] = digest
    with replacing(folder / _INDEX_FILE) as partial:
        partial.write_text(json.dumps(index, indent=1, sort_keys=True), encoding="utf-8")
    return "written"
