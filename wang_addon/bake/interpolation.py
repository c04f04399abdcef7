"""The setting that has maps read as Closest, for pixel art, or as Cubic, in place of Linear."""

from collections.abc import Mapping
from dataclasses import replace

from ..store.bakes import Bake

_SETTING = "interpolation"  # In a bake's settings, it lists the roles that are not Linear.


def interpolations(bake: Bake) -> dict[str, str]:
    """Return Blender's name of the interpolation for each of the images that is not Linear."""
    given = bake.settings.get(_SETTING)
    by_role = given if isinstance(given, dict) else {}
    return {name: by_role[role] for role, (name, _) in bake.maps.items() if role in by_role}


def with_interpolation(bake: Bake, by_role: Mapping[str, str]) -> Bake:
    settings = {name: value for name, value in bake.settings.items() if name != _SETTING}
    special = {role: way for role, way in by_role.items() if way != "Linear" and role in bake.maps}
    return replace(bake, settings=settings | ({_SETTING: special} if special else {}))


def is_sharp(bake: Bake) -> bool:
    return all(interpolations(bake).get(name) == "Closest" for name in bake.map_images)
