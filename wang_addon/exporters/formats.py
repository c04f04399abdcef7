"""The export formats."""

from importlib import import_module
from pathlib import Path

from ..errors import InputError
from ..filtering import Filtering
from ..outputs import check_output
from ..settings import from_keywords
from ..store import Bake

#: For each format, the module whose `export` writes it.
FORMATS = {
    "blend": "..blender.blend_files",
    "osl": ".osl",
    "glsl": ".glsl",
}


def export(bake: Bake, output: Path, format_name: str, **filtering: str) -> None:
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
    options = () if format_name == "blend" else (from_keywords(Filtering, **filtering),)
    import_module(FORMATS[format_name], __package__).export(bake, output, *options)
