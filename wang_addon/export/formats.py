"""Each export format has its own settings, which are checked before anything is written."""

from collections.abc import Collection
from dataclasses import fields
from pathlib import Path

from ..core.errors import InputError
from ..render.filtering import Filtering
from . import glsl, osl
from .tile.settings import TileSettings

SHADER_FORMATS = {"osl": osl.export, "glsl": glsl.export}
FORMATS = ("blend", *SHADER_FORMATS, "tile", "library")
_FORMATS_BY_SETTING = {
    **{field.name: tuple(SHADER_FORMATS) for field in fields(Filtering)},
    **{field.name: ("tile",) for field in fields(TileSettings)},
}


def check_export(output: Path, format_name: str, settings: Collection[str]) -> None:
    """Raise InputError if the format, the names of the given settings and the path do not agree."""
    if format_name not in FORMATS:
        raise InputError(f"There is no format {format_name!r}. Use one of {', '.join(FORMATS)}.")
    for name in sorted(settings):
        formats = _FORMATS_BY_SETTING.get(name, ())
        if format_name not in formats and (formats or format_name in ("blend", "library")):
            other = f", or use {' or '.join(formats)}" * bool(formats)
            raise InputError(
                f"The format {format_name} has no setting {name}. Leave it out{other}."
            )
    suffix = output.suffix.lower()[1:]
    if suffix in set(FORMATS) - {"library"} and (suffix == "blend") != (format_name == "blend"):
        raise InputError(
            f"{output} does not suit the format {format_name}. "
            f"Use the format {suffix}, or another name."
        )
