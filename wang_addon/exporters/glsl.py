"""A bake as one GLSL include file, with its images, their settings and an example."""

from pathlib import Path
from typing import Any

from ...shader_nodes.block import Parameter
from ...shader_nodes.graph import Texture, Vector
from ...shader_nodes.raster import Raster
from ...shader_nodes.targets.glsl import GlslWriter
from ...shader_nodes.targets.opengl import upload_form
from ...shader_nodes.targets.source import comment, identifier, number, quoted, wrapped
from ..encode import encode, suffix_for
from ..filtering import Filtering, filtered_shader
from ..store import Bake
from .folder import MANIFEST, export_folder

EXAMPLE_FILE = "example.frag"

_EXAMPLE = """\
#version 330
// For OpenGL ES and WebGL 2, make that "#version 300 es". Where the compiler has no #include,
// put the file's text in that line's place.
#extension GL_GOOGLE_include_directive : enable
#include "{file}"

in vec2 uv;
out vec4 fragment;

void main()
{{
    // Linear values: draw to an sRGB framebuffer, or encode them here.
    fragment = vec4({value}, 1.0);
}}
"""
_CHANNELS = {1: "R", 3: "RGB", 4: "RGBA"}
_DEPTHS = {"uint8": "8", "uint16": "16", "float32": "32F"}


def export(bake: Bake, folder: Path, filtering: Filtering) -> None:
    function, images = filtered_shader(bake, filtering, own_mips=True)
    name = identifier(bake.name)
    writer = GlslWriter(function, name)
    entry = writer.globals.new(f"{name}_texture")
    samplers: dict[str, dict[str, Any]] = {}
    manifest = {"shader": f"{name}.glsl", "function": entry, "samplers": samplers}
    with export_folder(folder, manifest) as scratch:
        for texture, uniform in writer.samplers.items():
            stem = scratch / uniform.removeprefix(f"{name}_").removesuffix("_image")
            # Probes that the shader makes itself should not be multiplied by the driver's.
            anisotropy = filtering.filter == "mipmap"
            samplers[uniform] = _write_sampler(stem, texture, images(texture.name), anisotropy)
        source = "\n".join(
            (
                *_header(bake.name, writer, entry, samplers),
                f"\n#ifndef {name.upper()}_GLSL\n#define {name.upper()}_GLSL\n",
                writer.source(),
                *_entry(writer, entry),
                "\n#endif\n",
            )
        )
        (scratch / f"{name}.glsl").write_text(source, encoding="ascii")
        role, field = next(iter(writer.fields(writer.function).items()))
        value = f"{entry}(uv).{field}"
        value = value if isinstance(function.outputs[role], Vector) else f"vec3({value})"
        example = _EXAMPLE.format(file=f"{name}.glsl", value=value)
        (scratch / EXAMPLE_FILE).write_text(example, encoding="ascii")


def _write_sampler(
    stem: Path, texture: Texture, raster: Raster, anisotropy: bool
) -> dict[str, Any]:
    """Write an image's levels, and return its settings under OpenGL's names."""
    has_mips = texture.interpolation == "linear"
    levels, srgb = upload_form(raster, has_mips)
    files = []
    for index, level in enumerate(levels):
        files.append(f"{stem.name}{f'.mip{index}' if index else ''}{suffix_for(level)}")
        with stem.with_name(files[-1]).open("wb") as file:
            file.writelines(encode(level))
    channels = levels[0].shape[2]
    linear_format = _CHANNELS[channels] + _DEPTHS[levels[0].dtype.name]
    smooth = "NEAREST" if texture.interpolation == "closest" else "LINEAR"
    return {
        "levels": files,
        "size": [raster.width, raster.height],
        "color_space": "sRGB" if srgb else "linear" if raster.is_color else "data",
        "format": ("SRGB8_ALPHA8" if channels == 4 else "SRGB8") if srgb else linear_format,
        "min_filter": "LINEAR_MIPMAP_LINEAR" if has_mips else smooth,
        "mag_filter": smooth,
        "wrap": "REPEAT" if texture.extension == "repeat" else "CLAMP_TO_EDGE",
        "allows_anisotropy": anisotropy and has_mips,
    }


def _header(title: str, writer: GlslWriter, entry: str, samplers: dict[str, Any]) -> list[str]:
    struct = writer.struct_name(writer.function)
    members = ", ".join(writer.fields(writer.function).values())
    lines = [f"// {quoted(title)}, without repetition. Made by Wang Textures.", "//"]
    lines += comment(
        f"For a fragment shader in GLSL 330 or GLSL ES 300. Call {entry}(uv), outside any branch "
        "that differs between pixels. One unit of uv is one source width. The overload at the end "
        f"of this file takes a scale, a seed and more. Both return a {struct} with {members}. All "
        "are linear, and a normal is a tangent-space normal map with green up, from 0 to 1."
    )
    lines += ["//"]
    lines += comment(
        "Upload each image bottom row first, with straight alpha, and with the mip levels that "
        f"come with it. A gray image stands for all three channels. {MANIFEST} has this list too."
    )
    for uniform, settings in samplers.items():
        first, *reduced = settings["levels"]
        lines += ["//", f"//   {uniform}: {' to '.join([first, *reduced[-1:]])}"]
        words = [settings[key] for key in ("color_space", "format", "min_filter", "wrap")]
        words.append("any anisotropy" if settings["allows_anisotropy"] else "no anisotropy")
        lines.append(f"//       {', '.join(words)}")
    return lines


def _entry(writer: GlslWriter, entry: str) -> list[str]:
    """The documented function: with every input, and with `uv` alone."""
    writer.begin(writer.function)
    struct, others = writer.struct_name(writer.function), writer.function.parameters[1:]
    names = [writer.made[parameter.expression].text for parameter in others]
    lines = []
    for name, parameter in zip(names, others, strict=True):
        lines += comment(f"{name}: {parameter.socket.tooltip}.")
    arguments = ", ".join(["vec3(uv, 0.0)", *names])
    defaults = ", ".join(["uv", *map(_default, others)])
    return [
        *lines,
        *wrapped(f"{struct} {entry}({', '.join(['vec2 uv', *writer.parameters()[1:]])})"),
        *("{", *wrapped(f"    return {writer.names[writer.function]}({arguments});"), "}\n"),
        f"{struct} {entry}(vec2 uv)",
        *("{", *wrapped(f"    return {entry}({defaults});"), "}"),
    ]


def _default(parameter: Parameter) -> str:
    value = parameter.socket.default
    text = ", ".join(map(number, value)) if isinstance(value, tuple) else number(value)
    return f"vec3({text})" if issubclass(parameter.kind, Vector) else text
