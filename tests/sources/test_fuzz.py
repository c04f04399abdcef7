"""Whatever is done to a header or a bake.json, reading ends soon: in a result or an InputError."""

import random
import re
import time
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from image_files import noise, save, write_exr, write_hdr, write_psd
from PIL import Image, ImageCms

from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.sources.files.headers import checked_header, decodable
from wang_textures.wang_addon.sources.files.listing import SourceFile
from wang_textures.wang_addon.sources.files.profiles import in_srgb
from wang_textures.wang_addon.store.manifest import parse_manifest

ROUNDS = 300
MAX_SECONDS, MAX_BYTES = 1, 64 << 20
HUGE = (b"\xff" * 8, b"\xff" * 4, b"\x7f\xff\xff\xff", b"\xff\xff\xff\x7f", b"\xff\xff", bytes(4))
PIXELS = noise(12, 12, 3)


def damaged(data, chance):
    """Cut, flipped or with oversized fields, mostly near the ends, where the headers lie."""
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        reach = chance.choice((40, 200, len(data)))
        place = chance.randrange(-reach // 2, reach) % len(data)
        harm = chance.randrange(5)
        if harm == 0:
            del data[place + 1 :]
        elif harm < 3:
            data[place] ^= 1 << chance.randrange(8)
        else:
            field = chance.choice(HUGE)
            data[place : place + len(field)] = field
    return bytes(data)


@contextmanager
def bounded(outcomes, name):
    start = time.process_time()
    try:
        yield
        outcomes.add("read")
    except InputError as error:
        outcomes.add("refused" if name in str(error) else str(error))
    assert time.process_time() - start < MAX_SECONDS
    assert tracemalloc.get_traced_memory()[1] < MAX_BYTES


@pytest.fixture
def traced():
    tracemalloc.start()
    yield
    tracemalloc.stop()


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder, exif = tmp_path_factory.mktemp("samples"), Image.Exif()
    exif[274] = 6
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    tagged = {"exif": exif, "icc_profile": profile}
    frames = {"save_all": True, "append_images": [Image.fromarray(255 - PIXELS)]}
    film = {"a.dpx": (b"SDPX", 772), "a.cin": (b"\x80\x2a\x5f\xd7", 200)}
    for name, (magic, place) in film.items():
        (folder / name).write_bytes((magic.ljust(place, b"\0") + b"\0\0\0\4" * 2).ljust(900, b"\0"))
    return [
        *(save(folder / f"a.{end}", PIXELS, **tagged) for end in ("png", "jpg", "webp", "avif")),
        *(save(folder / f"a.{end}", PIXELS) for end in ("tga", "bmp", "dds", "jp2", "j2k", "sgi")),
        *(folder / name for name in film),
        save(folder / "a.tif", PIXELS, compression="tiff_adobe_deflate", icc_profile=profile),
        save(folder / "big.tif", PIXELS, big_tiff=True),
        save(folder / "progressive.jpg", PIXELS, progressive=True),
        save(folder / "blocks.dds", PIXELS, pixel_format="BC3"),
        save(folder / "animated.webp", PIXELS, **frames),
        write_psd(folder / "a.psd", PIXELS),
        write_hdr(folder / "a.hdr", 1 + PIXELS / 255),
        write_exr(folder / "a.exr", {"Depth.Z": PIXELS[..., 0]}, (0.7, 0.3, 0.2, 0.8) * 2),
    ]


def read(path, data):
    file = SourceFile(path, data=data)
    header = checked_header(file)
    assert min(header.size) > 0
    decodable(file, header, data)
    in_srgb(Raster(PIXELS, True), header.colors, path.name, [])


def test_headers(samples, traced):
    for sample in samples:
        chance, data, outcomes = random.Random(sample.name), sample.read_bytes(), set()
        for _ in range(ROUNDS):
            with bounded(outcomes, sample.name):
                read(sample, damaged(data, chance))
        assert outcomes == {"read", "refused"}, sample.name


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b"\0\0\0\0tEXt\0\0\0\0", b"\0\0\0\x08free"])
def test_a_long_file_of_empty_parts(samples, filler):
    for sample in samples:
        outcomes, data = set(), sample.read_bytes()[:33] + filler * ((4 << 20) // len(filler))
        with bounded(outcomes, sample.name):
            read(sample, data)
        assert outcomes <= {"read", "refused"}


def test_manifests(wang_bake, traced):
    path = wang_bake.folder / "bake.json"
    chance, data, outcomes = random.Random(0), path.read_bytes(), set()
    values = [match.span() for match in re.finditer(rb'"[^"]*"|\d+', data)]
    oversized = (b"9" * 5000, b"1e999", b"-1", b"[" * 5000, b'"' + b"x" * 100_000 + b'"')
    for _ in range(ROUNDS):
        start, end = chance.choice(values)
        for text in (damaged(data, chance), data[:start] + chance.choice(oversized) + data[end:]):
            with bounded(outcomes, path.name):
                assert np.max(parse_manifest(text, path)["source_size"]) <= 1 << 16
    assert outcomes == {"read", "refused"}
