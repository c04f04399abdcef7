"""An export's folder changes only once every file is written, and keeps the user's own files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import scratch_folder, write_errors

MANIFEST = "export.json"


@contextmanager
def export_folder(folder: Path, manifest: dict[str, Any]) -> Iterator[Path]:
    """Yield a scratch folder to fill. `manifest` is saved with the list of files, on leaving.

    Its first entry says what is exported, and an earlier export of the same is replaced.
    """
    with write_errors(folder):
        if folder.is_file():
            raise InputError(
                f"{folder} is a file, and this format writes a folder. Choose another."
            )
        earlier = _earlier_files(folder, *next(iter(manifest.items())))
        existed = folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with scratch_folder(folder) as scratch:
                yield scratch
                files = sorted(path.name for path in scratch.iterdir())
                text = json.dumps({**manifest, "files": files}, indent=2) + "\n"
                (scratch / MANIFEST).write_text(text, encoding="utf-8")
                _move_in(scratch, folder, [MANIFEST, *files], earlier)
        finally:
            if not existed and not any(folder.iterdir()):
                folder.rmdir()


def _earlier_files(folder: Path, kind: str, name: str) -> set[str]:
    if not (folder / MANIFEST).exists():
        return set()
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())
        if earlier[kind] == name:
            return {MANIFEST, *earlier["files"]} & {path.name for path in folder.iterdir()}
    except (ValueError, KeyError, TypeError):
        pass  # not ours, which the message below covers
    raise InputError(
        f"{folder / MANIFEST} is not from an export of the {kind} {name}. "
        "Give each export its own folder."
    )


def _move_in(scratch: Path, folder: Path, files: list[str], earlier: set[str]) -> None:
    for name in files:
        if name not in earlier and (folder / name).exists():
            raise InputError(
                f"{folder / name} is not from an earlier export, and would be overwritten. "
                "Move it, or choose another folder."
            )
    for name in files:
        (scratch / name).replace(folder / name)
    for name in earlier.difference(files):
        (folder / name).unlink()
