"""Gives each image of a set, or each channel that is read alone, an output of the bake."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ....shader_nodes.blocks.maps import COLOR_ROLES, THREE_CHANNEL_ROLES
from ...core.errors import InputError
from .grouping import Group, reading_of, title_of
from .image_statistics import is_gray
from .reader import Reader
from .records import Roles
from .uses import MASK, Reach

#: Outputs that can carry any gray map, those that affect a bake least first.
_SPARE = ("ao", "specular", "metallic", "roughness", "height", "alpha")


class _Wish(NamedTuple):
    """A part of an image, and the roles that could carry it, best first."""

    image: Any
    channel: str
    roles: list[str]


def check_image(node: Any, owner: str) -> None:
    if node.image is None:
        raise InputError(
            f"The node {node.label or node.name!r} of {owner} has no image. "
            "Open an image in it, or unplug it."
        )


def assign_roles(group: Group, reader: Reader) -> dict[Any, Roles]:
    """For each node. All must have a place, or one map would move while another stayed."""
    # Where two images reach Base Color, the one that is named or tagged as color is the color.
    ranked = sorted(
        group, key=lambda u: (not reading_of(u), u.node.image.colorspace_settings.is_data)
    )
    roles: dict[Any, Roles] = {use.node.image: {} for use in ranked}
    wishes = [w for i in roles for w in _wishes([u for u in ranked if u.node.image == i], reader)]
    taken: set[str] = set()

    def grant(wish: _Wish, among: list[str]) -> bool:
        role = next((role for role in among if role not in taken), None)
        if role:
            taken.add(role)
            roles[wish.image][role] = wish.channel
        return bool(role)

    if not any(wish.roles[0] == "color" for wish in wishes):  # which a bake looks at most
        wishes = [
            w._replace(roles=["color", *w.roles]) if w.roles[0] == "emission" else w for w in wishes
        ]
    waiting = [wish for wish in wishes if not grant(wish, wish.roles[:1])]
    for wish in waiting:
        if grant(wish, wish.roles):
            continue
        if wish.channel or wish.roles == ["normal"]:
            raise InputError(
                f"{title_of(group)} has more maps than a bake holds, with {wish.image.name}. "
                "Select the nodes to convert in the Shader Editor."
            )
        waiting += [_Wish(wish.image, channel, list(_SPARE)) for channel in "RGB"]
    return {use.node: roles[use.node.image] for use in group}


def _wishes(uses: Group, reader: Reader) -> Iterator[_Wish]:
    """Those of the nodes that show one image."""
    image = uses[0].node.image
    parts: dict[str, Reach] = {}
    for use in uses:
        for channel, reach in use.parts.items():
            channel = "" if channel != "A" and any("" in u.parts for u in uses) else channel
            parts[channel] = reach.joined(parts.get(channel, Reach()))
    values, reading = reader.values(image, "A" in parts), reading_of(uses[0])
    named = list(reading.roles) if reading else []
    for channel, reach in parts.items():
        wired = [role for role in reach.ranked if role != MASK]
        if channel == "A" and values.channels < 4:
            continue
        if channel:
            yield _Wish(image, channel, _grays(wired))
        elif "normal" in wired or (named == ["normal"] and "color" not in wired):
            yield _Wish(image, "", ["normal"])
        else:
            colors = [role for role in wired if role in COLOR_ROLES]
            grays = _grays(named + wired if len(named) == 1 and colors else wired + named)
            numbers = all(u.as_number for u in uses if set(u.parts) - {"A"})
            if not (numbers or is_gray(values)):
                yield _Wish(image, "", [*(colors or ["emission"]), *COLOR_ROLES])
            elif colors and not numbers and set(named) <= set(COLOR_ROLES):
                yield _Wish(image, "", colors[:1] + grays)
            else:
                yield _Wish(image, "", grays)


def _grays(roles: list[str]) -> list[str]:
    return [*(role for role in roles if role not in THREE_CHANNEL_ROLES), *_SPARE]
