"""Each image of a set, or each channel that is read alone, is assigned an output of the bake."""

from collections.abc import Iterator
from typing import NamedTuple

from bpy.types import Image, ShaderNodeTexImage

from ....shader_nodes.blocks.maps import COLOR_ROLES, THREE_CHANNEL_ROLES
from ...core.errors import InputError
from .grouping import Group, name_reading, title_of
from .image_statistics import is_gray
from .reader import Reader
from .records import NodeRoles, Roles
from .uses import MASK, Usage

# These outputs can carry any gray map. Those that affect a bake least come first.
_GRAY_ROLES = ("ao", "specular", "metallic", "roughness", "height", "alpha")


class _Claim(NamedTuple):
    """A Claim is an image or one of its channels, with the roles that suit it, best first."""

    image: Image
    channel: str
    roles: list[str]


def image_of(node: ShaderNodeTexImage, owner: str) -> Image:
    """Return the node's image, or raise an InputError if it has none."""
    if node.image is None:
        raise InputError(
            f"The node {node.label or node.name!r} of {owner} has no image. "
            "Open an image in it, or unplug it."
        )
    return node.image


def assign_roles(group: Group, reader: Reader) -> NodeRoles:
    """Return each node's roles. Raise if a map finds none, as it would stay while others move."""
    # Where two images reach Base Color, the one that is named or tagged as color is the color.
    ranked = sorted(
        group, key=lambda u: (not name_reading(u), u.node.image.colorspace_settings.is_data)
    )
    roles: dict[Image, Roles] = {use.node.image: {} for use in ranked}
    by_image = ([use for use in ranked if use.node.image == image] for image in roles)
    claims = [claim for uses in by_image for claim in _claims(uses, reader)]
    taken: set[str] = set()

    def grant(claim: _Claim, among: list[str]) -> bool:
        role = next((role for role in among if role not in taken), None)
        if role:
            taken.add(role)
            roles[claim.image][role] = claim.channel
        return bool(role)

    if not any(claim.roles[0] == "color" for claim in claims):  # planners weigh color the most
        for claim in claims:
            if claim.roles[0] == "emission":
                claim.roles.insert(0, "color")
    waiting = [claim for claim in claims if not grant(claim, claim.roles[:1])]
    for claim in waiting:
        if grant(claim, claim.roles):
            continue
        if claim.channel or claim.roles == ["normal"]:
            raise InputError(
                f"{title_of(group)} has more maps than a bake holds, with {claim.image.name}. "
                "Select the nodes to convert in the Shader Editor."
            )
        waiting += [_Claim(claim.image, channel, list(_GRAY_ROLES)) for channel in "RGB"]
    return {use.node: roles[use.node.image] for use in group}


def _claims(uses: Group, reader: Reader) -> Iterator[_Claim]:
    """Yield the claims of the nodes that show one image."""
    image = uses[0].node.image
    channels: dict[str, Usage] = {}
    for use in uses:
        for channel, usage in use.channels.items():
            channel = "" if channel != "A" and any("" in u.channels for u in uses) else channel
            channels[channel] = Usage.union([usage, channels.get(channel, Usage())])
    values, reading = reader.values(image, "A" in channels), name_reading(uses[0])
    named = list(reading.roles) if reading else []
    for channel, usage in channels.items():
        wired = [role for role in usage.ranked if role != MASK]
        if channel == "A" and values.channels < 4:
            continue
        if channel:
            yield _Claim(image, channel, _gray_roles(wired))
        elif "normal" in wired or (named == ["normal"] and "color" not in wired):
            yield _Claim(image, "", ["normal"])
        else:
            colors = [role for role in wired if role in COLOR_ROLES]
            grays = _gray_roles(named + wired if len(named) == 1 and colors else wired + named)
            numbers = all(u.as_number for u in uses if set(u.channels) - {"A"})
            if not (numbers or is_gray(values)):
                yield _Claim(image, "", [*(colors or ["emission"]), *COLOR_ROLES])
            elif colors and not numbers and set(named) <= set(COLOR_ROLES):
                yield _Claim(image, "", colors[:1] + grays)
            else:
                yield _Claim(image, "", grays)


def _gray_roles(roles: list[str]) -> list[str]:
    return [*(role for role in roles if role not in THREE_CHANNEL_ROLES), *_GRAY_ROLES]
