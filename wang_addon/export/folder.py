"""An export's folder changes only once every file is written, and keeps the user's own files."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import (
    back_up,
    check_replaceable,
    creating_folder,
    folder_lock,
    scratch_folder,
    write_errors,
)

MANIFEST = "export.json"


@contextmanager
def export_folder(folder: Path, manifest: dict[str, Any]) -> Iterator[Path]:
    """Yield a scratch folder to fill. `manifest` is saved with the list of files, on leaving.

    Its first entry says what is exported, and an earlier export of the same is replaced. Any
    of its files that has been edited since is kept as a backup.
    """
    with write_errors(folder):
        if folder.is_file():
            raise InputError(
                f"{folder} is a file, and this format writes a folder. Choose another."
            )
        kind, name = next(iter(manifest.items()))
        _earlier_files(folder, kind, name)  # so that a refusal comes before the work
        with creating_folder(folder), scratch_folder(folder) as scratch:
            yield scratch
            files = sorted(path.name for path in scratch.iterdir())
            digests = {file: _digest(scratch / file) for file in files}
            text = json.dumps({**manifest, "files": files, "sha256": digests}, indent=2) + "\n"
            (scratch / MANIFEST).write_text(text, encoding="utf-8")
            with folder_lock(folder):
                _move_in(scratch, folder, digests, _earlier_files(folder, kind, name))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _earlier_files(folder: Path, kind: str, name: str) -> dict[str, str | None]:
    """Return the earlier export's files, with their digests. Older releases recorded none."""
    if not (folder / MANIFEST).exists():
        return {}
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())
        if earlier[kind] == name:
            present = {path.name for path in folder.iterdir() if path.is_file()} - {MANIFEST}
            digests = dict(earlier.get("sha256", {}))
            return {file: digests.get(file) for file in present.intersection(earlier["files"])}
    except (ValueError, KeyError, TypeError):
        pass  # not ours, which the message below covers
    raise InputError(
        f"{folder / MANIFEST} is not from an export of the {kind} {name}. "
        "Give each export its own folder."
    )


def _move_in(
    scratch: Path, folder: Path, new: dict[str, str], earlier: dict[str, str | None]
) -> None:
    for name in new:
        if name not in earlier and (folder / name).exists():
            raise InputError(
                f"{folder / name} is not from an earlier export, and would be overwritten. "
                "Move it, or choose another folder."
            )
    for name in (MANIFEST, *earlier):
        with write_errors(folder / name):
            check_replaceable(folder / name)
    for name, digest in earlier.items():
        if _digest(folder / name) not in (digest, new.get(name)):
            back_up(folder / name)
        elif name not in new:
            (folder / name).unlink()
    for name in (MANIFEST, *new):
        (scratch / name).replace(folder / name)
