"""A bake is exported as one GLSL include file, with its images, their settings and an example."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...shader_nodes.blocks.filters.refilter import Images
from ...shader_nodes.graph.block import Function, Parameter
from ...shader_nodes.graph.expressions import Vector
from ...shader_nodes.graph.texture import Texture
from ...shader_nodes.images.raster import Raster
from ...shader_nodes.targets.text.glsl import GlslWriter
from ...shader_nodes.targets.text.opengl import upload_form
from ...shader_nodes.targets.text.syntax import comment, identifier, number, quoted, wrapped
from ..imaging.encode import encode
from ..render.filtering import Filtering, filtered_shader
from ..store.bakes import Bake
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
    writer = GlslWriter(function, identifier(bake.name))
    entry = writer.globals.new(f"{writer.prefix}_texture")
    manifest: dict[str, Any] = {"shader": f"{writer.prefix}.glsl", "function": entry}
    with export_folder(folder, manifest) as scratch:
        # Probes that the shader makes itself should not be multiplied by the driver's.
        manifest["samplers"] = _write_images(scratch, writer, images, filtering.is_stock)
        header = _usage(bake.name, writer, entry) + _image_list(manifest["samplers"])
        _write_include(scratch, writer, header, _entry(writer, entry))
        role, field = next(iter(writer.fields(writer.function).items()))
        value = f"{entry}(uv).{field}"
        value = value if isinstance(function.outputs[role], Vector) else f"vec3({value})"
        example = _EXAMPLE.format(file=manifest["shader"], value=value)
        (scratch / EXAMPLE_FILE).write_text(example, encoding="ascii")


def write_block(title: str, function: Function, images: Images, folder: Path) -> None:
    """Write any function with its images. Its inputs are the block's own."""
    writer = GlslWriter(function, identifier(title))
    entry = writer.names[writer.function]
    manifest: dict[str, Any] = {"shader": f"{writer.prefix}.glsl", "function": entry}
    with export_folder(folder, manifest) as scratch:
        manifest["samplers"] = _write_images(scratch, writer, images, anisotropy=True)
        header = [f"// {quoted(title)}. Made by Wang Textures. Call {entry}.", "//"]
        header += _inputs(writer, function.parameters) + _image_list(manifest["samplers"])
        _write_include(scratch, writer, header, [])


def _write_include(folder: Path, writer: GlslWriter, header: list[str], end: list[str]) -> None:
    guard = f"{writer.prefix.upper()}_GLSL"
    lines = (*header, f"\n#ifndef {guard}\n#define {guard}\n", writer.source(), *end, "#endif\n")
    (folder / f"{writer.prefix}.glsl").write_text("\n".join(lines), encoding="ascii")


def _write_images(
    folder: Path, writer: GlslWriter, images: Images, anisotropy: bool
) -> dict[str, dict[str, Any]]:
    samplers = {}
    for texture, uniform in writer.samplers.items():
        stem = folder / uniform.removeprefix(f"{writer.prefix}_").removesuffix("_image")
        samplers[uniform] = _write_sampler(stem, texture, images(texture.name), anisotropy)
    return samplers


def _write_sampler(
    stem: Path, texture: Texture, raster: Raster, anisotropy: bool
) -> dict[str, Any]:
    """Write an image's levels, and return its settings under OpenGL's names."""
    has_mips = texture.interpolation == "linear"
    levels, srgb = upload_form(raster, has_mips)
    files = []
    for index, level in enumerate(levels):
        # Few engines can decode OpenEXR, and all can upload an array.
        raw = level.dtype.kind == "f"
        files.append(f"{stem.name}{f'.mip{index}' if index else ''}.{'bin' if raw else 'png'}")
        with stem.with_name(files[-1]).open("wb") as file:
            file.writelines([level.astype("<f4").tobytes()] if raw else encode(level))
    channels = levels[0].shape[2]
    linear_format = _CHANNELS[channels] + _DEPTHS[levels[0].dtype.name]
    mode = "NEAREST" if texture.interpolation == "closest" else "LINEAR"
    return {
        "levels": files,
        "size": [raster.width, raster.height],
        "color_space": "sRGB" if srgb else "linear" if raster.is_color else "data",
        "format": ("SRGB8_ALPHA8" if channels == 4 else "SRGB8") if srgb else linear_format,
        "min_filter": "LINEAR_MIPMAP_LINEAR" if has_mips else mode,
        "mag_filter": mode,
        "wrap": "REPEAT" if texture.extension == "repeat" else "CLAMP_TO_EDGE",
        "allows_anisotropy": anisotropy and has_mips,
    }


def _usage(title: str, writer: GlslWriter, entry: str) -> list[str]:
    struct = writer.struct_name(writer.function)
    members = ", ".join(writer.fields(writer.function).values())
    lines = [f"// {quoted(title)}, without repetition. Made by Wang Textures.", "//"]
    lines += comment(
        f"For a fragment shader in GLSL 330 or GLSL ES 300. Call {entry}(uv), outside any branch "
        "that differs between pixels. The uv is in source widths. The overload at the end "
        f"of this file takes a scale, a seed and more. Both return a {struct} with {members}. All "
        "are linear, and a normal is a tangent-space normal map with green up, from 0 to 1."
    )
    return lines


def _image_list(samplers: dict[str, Any]) -> list[str]:
    if not samplers:
        return []
    lines = ["//"]
    lines += comment(
        "Upload each image bottom row first, with straight alpha, and with the mip levels that "
        f"come with it. A gray image stands for all three channels. {MANIFEST} has this list too."
    )
    for uniform, settings in samplers.items():
        first, *reduced = settings["levels"]
        lines += ["//", f"//   {uniform}: {' to '.join([first, *reduced[-1:]])}"]
        if first.endswith(".bin"):
            lines[-1] += " ({} x {}, raw little-endian floats)".format(*settings["size"])
        words = [settings[key] for key in ("color_space", "format", "min_filter", "wrap")]
        words.append("any anisotropy" if settings["allows_anisotropy"] else "no anisotropy")
        lines.append(f"//       {', '.join(words)}")
    return lines


def _inputs(writer: GlslWriter, parameters: Iterable[Parameter]) -> list[str]:
    writer.begin(writer.function)
    described = (
        f"{writer.code[p.expression].text} (default {_default(p)}): {p.socket.tooltip}."
        for p in parameters
    )
    return [line for text in described for line in comment(text)]


def _entry(writer: GlslWriter, entry: str) -> list[str]:
    """Return the documented function in two overloads: with every input, and with `uv` alone."""
    writer.begin(writer.function)
    struct, others = writer.struct_name(writer.function), writer.function.parameters[1:]
    names = [writer.code[parameter.expression].text for parameter in others]
    arguments = ", ".join(["vec3(uv, 0.0)", *names])
    defaults = ", ".join(["uv", *map(_default, others)])
    return [
        *_inputs(writer, others),
        *wrapped(f"{struct} {entry}({', '.join(['vec2 uv', *writer.parameters()[1:]])})"),
        *("{", *wrapped(f"    return {writer.names[writer.function]}({arguments});"), "}\n"),
        f"{struct} {entry}(vec2 uv)",
        *("{", *wrapped(f"    return {entry}({defaults});"), "}\n"),
    ]


def _default(parameter: Parameter) -> str:
    value = parameter.socket.default
    text = ", ".join(map(number, value)) if isinstance(value, tuple) else number(value)
    return f"vec3({text})" if issubclass(parameter.kind, Vector) else text
