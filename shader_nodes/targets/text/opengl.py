"""The GLSL target can be run on a real OpenGL context, through moderngl."""

import ctypes
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from ...graph.block import Function
from ...graph.expressions import Vector
from ...graph.rewrite import with_outputs
from ...graph.texture import Texture
from ...images.mip_levels import mip_levels
from ...images.raster import Array, Raster, from_normalized
from .glsl import GlslWriter

_GL_SRGB_FORMATS = {3: 0x8C41, 4: 0x8C43}  # GL_SRGB8 and GL_SRGB8_ALPHA8, by number of channels
_EGL_SURFACES = (0x3059, 0x305A)  # EGL_DRAW and EGL_READ
_DTYPES = {"uint8": "f1", "uint16": "nu2", "float32": "f4"}
_VERTEX_SHADER = """#version 330
void main()
{
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}
"""
_MAIN = """
uniform mat3 pixel_to_plane;
{uniforms}
out vec4 fragment;

void main()
{{
    vec3 ray = pixel_to_plane * vec3(gl_FragCoord.xy, 1.0);
    fragment = vec4(vec3({function}({arguments}).{field}), 1.0);
}}
"""


class OpenGLUnavailable(Exception):
    """This machine cannot run GLSL. The message says why, and what to do."""


class Upload(NamedTuple):
    """An Upload is an image as OpenGL takes it: levels of stored values, bottom row first."""

    levels: list[Array]
    srgb: bool


def upload_form(raster: Raster, with_mips: bool) -> Upload:
    """Convert an image for OpenGL, which decodes sRGB only from 8-bit RGB or RGBA."""
    srgb = raster.srgb and raster.pixels.dtype == np.uint8

    def stored(linear: Array) -> Array:
        return raster.encode(linear) if srgb else from_normalized(linear, raster.pixels.dtype)

    levels = [raster.pixels if srgb == raster.srgb else stored(raster.linear())]
    if with_mips:
        reduced = mip_levels(raster)
        next(reduced)
        levels += map(stored, reduced)
    if srgb and raster.channels == 1:
        levels = [level.repeat(3, axis=2) for level in levels]
    return Upload(levels, srgb)


@contextmanager
def _restoring_egl_context() -> Iterator[None]:
    """Restore the thread's EGL context afterward, since Blender counts on it staying current."""
    try:
        egl = ctypes.CDLL("libEGL.so.1")
    except OSError:  # not Linux, or no EGL
        yield
        return
    for getter in (egl.eglGetCurrentDisplay, egl.eglGetCurrentSurface, egl.eglGetCurrentContext):
        getter.restype = ctypes.c_void_p
    surfaces = map(egl.eglGetCurrentSurface, _EGL_SURFACES)
    before = (egl.eglGetCurrentDisplay(), *surfaces, egl.eglGetCurrentContext())
    try:
        yield
    finally:
        if before[-1]:
            egl.eglMakeCurrent(*map(ctypes.c_void_p, before))


def _new_context() -> Any:
    try:
        import moderngl
    except ImportError as error:
        raise OpenGLUnavailable("moderngl is not installed. Run: pip install moderngl") from error
    # EGL needs no display. The others are each system's usual way.
    backends: list[dict[str, Any]] = [{"backend": "egl"}] * (sys.platform == "linux") + [{}]
    failures = []
    for backend in backends:
        try:
            return moderngl.create_context(standalone=True, require=330, **backend)
        except Exception as error:  # moderngl raises nothing more specific
            failures.append(str(error))
    raise OpenGLUnavailable(
        f"there is no OpenGL 3.3 context ({failures[0]}). Install a graphics driver, or Mesa's EGL."
    )


class GlslProgram:
    """A GlslProgram draws one output of a function on a plane. Use it in a `with` statement.

    The function's first input gets the position. `pixel_to_plane` is the 3 × 3 matrix that takes
    (x, y, 1), in pixels from the picture's bottom left, to that position in homogeneous form.
    """

    def __init__(
        self,
        function: Function,
        images: Callable[[str], Raster],
        output: str,
        anisotropy: float = 1,
    ) -> None:
        writer = GlslWriter(with_outputs(function, [output]))
        self._uniforms = replace(function, parameters=function.parameters[1:])
        self.memory = 0  # bytes of uploaded texture, with mip levels
        with _restoring_egl_context(), ExitStack() as cleanup:
            self._context = _new_context()
            cleanup.callback(self._context.release)
            self._program = self._context.program(_VERTEX_SHADER, self._fragment(writer, output))
            self._triangle = self._context.vertex_array(self._program, [])
            for slot, (texture, uniform) in enumerate(writer.samplers.items()):
                self._upload(texture, images(texture.name), anisotropy).use(slot)
                self._set(uniform, slot)
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with _restoring_egl_context():
            self._cleanup.close()

    def draw(self, width: int, height: int, pixel_to_plane: Any, **inputs: Any) -> Array:
        """Return linear float32 of shape (height, width, 3), bottom row first."""
        with _restoring_egl_context(), self._context, ExitStack() as cleanup:
            target = self._prepare(cleanup, (width, height), pixel_to_plane, inputs)
            self._triangle.render(vertices=3)
            pixels = np.frombuffer(target.read(components=3, dtype="f4"), np.float32)
        return pixels.reshape(height, width, 3)

    def time_draws(
        self,
        width: int,
        height: int,
        pixel_to_plane: Any,
        repeats: int,
        clock: Callable[[], float] = time.perf_counter,
        **inputs: Any,
    ) -> list[float]:
        """Return the seconds of each draw, after one that lets the driver finish compiling."""
        seconds = []
        with _restoring_egl_context(), self._context, ExitStack() as cleanup:
            self._prepare(cleanup, (width, height), pixel_to_plane, inputs)
            for _ in range(repeats + 1):
                start = clock()
                self._triangle.render(vertices=3)
                self._context.finish()
                seconds.append(clock() - start)
        return seconds[1:]

    def _fragment(self, writer: GlslWriter, output: str) -> str:
        inputs = self._uniforms.parameters
        types = {f"input_{p.name}": writer.type_name(p.expression) for p in inputs}
        main = _MAIN.format(
            uniforms="\n".join(f"uniform {kind} {name};" for name, kind in types.items()),
            function=writer.names[writer.function],
            arguments=", ".join(["vec3(ray.xy / ray.z, 0.0)", *types]),
            field=writer.fields(writer.function)[output],
        )
        return f"#version 330\n{writer.source()}{main}"

    def _upload(self, texture: Texture, raster: Raster, anisotropy: float) -> Any:
        context = self._context
        limit = context.info["GL_MAX_TEXTURE_SIZE"]
        if max(raster.width, raster.height) > limit:
            raise OpenGLUnavailable(
                f"the image {texture.name} is {raster.width} × {raster.height}, and this driver "
                f"takes {limit} a side. Use a smaller source."
            )
        levels, srgb = upload_form(raster, with_mips=texture.interpolation == "linear")
        channels = levels[0].shape[2]
        uploaded = context.texture(
            (raster.width, raster.height),
            channels,
            dtype=_DTYPES[levels[0].dtype.name],
            internal_format=_GL_SRGB_FORMATS[channels] if srgb else None,
        )
        mode = context.NEAREST if texture.interpolation == "closest" else context.LINEAR
        uploaded.filter = (mode, mode)
        if len(levels) > 1:
            uploaded.build_mipmaps(
                max_level=len(levels) - 1
            )  # moderngl's only way to allocate them
            uploaded.anisotropy = anisotropy
        for index, level in enumerate(levels):
            uploaded.write(np.ascontiguousarray(level), level=index)
            self.memory += level.nbytes
        uploaded.repeat_x = uploaded.repeat_y = texture.extension == "repeat"
        if channels == 1:
            uploaded.swizzle = "RRR1"
        return uploaded

    def _prepare(
        self,
        cleanup: ExitStack,
        size: tuple[int, int],
        matrix: Any,
        inputs: Mapping[str, Any],
    ) -> Any:
        for parameter, value in self._uniforms.with_defaults(inputs).items():
            if issubclass(parameter.kind, Vector):
                value = tuple(np.broadcast_to(value, 3).tolist())
            self._set(f"input_{parameter.name}", value)
        self._set("pixel_to_plane", tuple(np.transpose(matrix).ravel().tolist()))
        pixels = self._context.renderbuffer(size, 4, dtype="f4")
        cleanup.callback(pixels.release)
        target = self._context.framebuffer(pixels)
        cleanup.callback(target.release)
        target.use()
        return target

    def _set(self, name: str, value: object) -> None:
        uniform = self._program.get(name, None)  # the compiler drops those that have no effect
        if uniform is not None:
            uniform.value = value
