"""Keeps what is made from a bake from replacing the bake, or the files that it was made of."""

from pathlib import Path

from ..core.errors import InputError
from ..sources.files.listing import SourceFile
from .bakes import Bake
from .manifest import MANIFEST


def check_output(bake: Bake, output: Path) -> None:
    own = {bake.folder / name for name in (".", MANIFEST, *(i.file for i in bake.images.values()))}
    if output.resolve() in {path.resolve() for path in own}:
        raise InputError(f"{output} belongs to the bake itself. Choose another name.")
    if output.is_file() and SourceFile(output).signature() in bake.sources:
        raise InputError(
            f"{output} is a source of {bake.folder}, and would be lost. Choose another name."
        )
