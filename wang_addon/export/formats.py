"""The export formats."""

from pathlib import Path

from ..core.errors import InputError
from ..store.bakes import Bake
from ..store.outputs import check_output
from . import glsl, osl

#: The formats that are written without Blender.
SHADER_FORMATS = {"osl": osl.export, "glsl": glsl.export}
FORMATS = ("blend", *SHADER_FORMATS)


def check_export(bake: Bake, output: Path, format_name: str, filtering: dict[str, str]) -> None:
    """`filtering` holds fields of Filtering, which OSL and GLSL take."""
    if format_name not in FORMATS:
        raise InputError(f"There is no format {format_name!r}. Use one of {', '.join(FORMATS)}.")
    if format_name == "blend" and filtering:
        raise InputError(
            f"The format blend has no setting {min(filtering)}. Leave it out, or use osl or glsl."
        )
    suffix = output.suffix.lower()[1:]
    if suffix in FORMATS and (suffix == "blend") != (format_name == "blend"):
        raise InputError(
            f"{output} does not suit the format {format_name}. "
            f"Use the format {suffix}, or another name."
        )
    check_output(bake, output)
