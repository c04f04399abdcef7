"""A set's real size, from the files beside it."""

import shutil

import pytest

from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.sources.lengths import read_width
from wang_textures.wang_addon.sources.naming.find import find_maps
from wang_textures.wang_addon.sources.real_size import real_width, size_notes


@pytest.mark.parametrize(
    ("name", "text", "meters"),
    [
        ("Hills.json", '{"meta": [{"key": "scanArea", "value": "0.5x2 m"}]}', 0.5),
        ("info.json", '{"dimensions": [1800.0, 1800.0]}', 1.8),
        ("hills_info.json", '{"assets": [{"dimensionX": 120, "dimensionY": 60}]}', 1.2),
        ("readme.txt", "Size: 4096 x 4096\nPhysical size: 250cmx125cm", 2.5),
        ("Hills.txt", "Dimensions = 1,5 x 3 meters", 1.5),
        ("Hills.txt", "Physical size: 24 inches", 0.6096),
        ("Hills.txt", "Scan dimensions: 200 centimeters", 2),
        ("Hills.txt", "Physical size: 3 yards", 2.7432),
        ("info.json", '{"dimensions": [2048, 2048], "size": "12 MB"}', None),
        ("info.json", '{"dimensionX": 0, "physicalSize": NaN}', None),
        ("info.json", '{"dimensions": [200, 100], "unit": "cm"}', 2),
        ("info.json", '{"physical_size": {"height": 1, "width": 1.125, "units": "m"}}', 1.125),
        ("info.json", '{"dimensionX": 1.125, "width": 4096}', 0.01125),
        ("info.json", '{"physicalSize": "2x2",}', 2),
        ("info.json", '{"physicalSize": true}', None),
        ("info.txt", "Area: 8 m2\r- **Size (cm):** 400 x 200", 4),
        ("info.txt", "Size in mm\t1200", 1.2),
        ("Dunes.json", '{"physicalSize": "2x2"}', None),
        ("Hill.json", '{"physicalSize": "2x2"}', None),
        ("Hills.json", '{"physicalSize": ', None),
        ("Hills.json", "[" * 100_000, None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_side_file_gives_the_width_or_nothing(hills_folder, name, text, meters):
    (hills_folder / name).write_text(text, "utf-8")
    zipped = shutil.make_archive(hills_folder.parent / "set", "zip", hills_folder)
    for source in (hills_folder, hills_folder / "Hills_Color.png", hills_folder.parent / zipped):
        assert real_width(find_maps([source])) == pytest.approx(meters)


SIZES = {
    12: ["1,200 x 600 cm", "1.200 x 600 cm", "1 200 × 600 cm", "12,000 mm", "12.000,0 mm"],
    1.2: [
        *("1,200 x 1,200 mm", "1'200 mm", "1\u202f200\u00a0mm", "1,200.0 mm", "1.200 m", "1,2m"),
        *("1,200 x 0,600 m", "1 m 20 cm", "1m20", "1.2 m x 60 cm", "120cm*60cm", "120 by 60 CM"),
        *("4096 x 4096 px (1.2 x 1.2 m)", "H 3 m x W 1.2 m", "3 m high, 1.2 m wide", "~1.2 m."),
        *("\uff11\uff12\uff10\u339d", "120 x 60 x 2 cm", "1.2 x 1.2 m²", "9 m2 (1.2 x 7.5 m)"),
    ],
    1200: ["1,200 x 600 m", "1.2 km", "1,200,000 mm", "12,00,000 mm"],
    2: ["8 m2", "8m²", "8 m^2", "8 sq. m", "8 sqm", "8 square metres", "80,000 cm2", "2 m square"],
    0.6096: ["8 sq ft", "8 ft²", '24" x 12"', "2' x 1'", "24 in. x 12 in.", "2ft", "24\u2033"],
    1.6764: ["5 ft 6 in", "5'6\"", "5'-6\" x 3'", "5\u2019 6\u201d", "5'6", "5 1/2 ft", "5½ feet"],
    0.307975: ["12.125 in", "12-1/8 inches"],
    0.5: [".5 m", "0,500 m", "1/2 m"],
    None: [
        *("1,200 m", "1,200 m2", "2 x 2", "3 furlongs", "1-2 m", "-2 m", "1e3 mm", "1,2,3 m"),
        *("2 m3", "12 MB", "2048 in PNG", "9000 km", "1/0 m", "2 m high", "2 m 3 m", "30 px/cm"),
    ],
}


@pytest.mark.parametrize(("meters", "texts"), SIZES.items(), ids=map(str, SIZES))
def test_a_size_as_people_write_it(meters, texts):
    widths = {text: read_width(text, aspect=0.5) for text in texts}
    read = {text: width and width.meters for text, width in widths.items()}
    assert read == pytest.approx(dict.fromkeys(texts, meters))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_side_file_as_notepad_saves_it(hills_folder, encoding):
    (hills_folder / "info.txt").write_text("Größe\r\nSize: 1,5 × 3 m\r\n", encoding)
    assert real_width(find_maps([hills_folder])) == 1.5


def test_a_size_that_cannot_be_read_gets_a_note(hills_folder, tmp_path, capsys):
    side_file = hills_folder / "info.txt"
    for line in ("Size: 4096 x 4096", "Size: 4K", "Size: 1.5 MB", "Area: Alps", "Size: 2 m"):
        side_file.write_text(line, "utf-8")
        assert not size_notes(find_maps([hills_folder])), line
    for line in ("Size: 2", "Size: 200 x 200", "Size: two meters", "Scan area: 9000 km"):
        side_file.write_text(line, "utf-8")
        assert size_notes(find_maps([hills_folder])), line
    side_file.write_text("Size: 1,200 m", "utf-8")
    for words in (["inspect"], ["bake", "--method=wang", f"-o{tmp_path / 'bake'}"]):
        assert main([*words, str(hills_folder)]) == 0
        assert "Could not read the real size in info.txt (Size: 1,200 m)" in capsys.readouterr().out
