"""A set's real size, from the files beside it."""

import shutil

import pytest

from wang_textures.wang_addon.sources.naming.find import find_maps
from wang_textures.wang_addon.sources.real_size import real_width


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
        ("Hills.txt", "Physical size: 3 yards", None),
        ("info.json", '{"dimensions": [2048, 2048], "size": "12 MB"}', None),
        ("info.json", '{"dimensionX": 0, "physicalSize": NaN}', None),
        ("Dunes.json", '{"physicalSize": "2x2"}', None),
        ("Hill.json", '{"physicalSize": "2x2"}', None),
        ("Hills.json", '{"physicalSize": ', None),
        ("Hills.json", "[" * 100_000, None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_side_file_gives_the_width_or_nothing(hills_folder, name, text, meters):
    (hills_folder / name).write_text(text)
    zipped = shutil.make_archive(hills_folder.parent / "set", "zip", hills_folder)
    for source in (hills_folder, hills_folder / "Hills_Color.png", hills_folder.parent / zipped):
        assert real_width(find_maps([source])) == pytest.approx(meters)
