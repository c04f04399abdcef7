"""The layouts on offer for the latest bakes are kept for the session, and not in the file."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import bpy
import bpy.utils.previews
import numpy as np
from bpy.types import ShaderNodeGroup

from ..bake.patches.choices import Choice
from ..blender.material.stored import described_bake, maps_key
from ..render.comparison import PLAN_SETTINGS, Offer, is_current
from ..render.preview import icon_bytes

OFFER_SIDE = 256  # pixels; the pictures are shown at up to this size
_MAX_SETS = 8  # each holds the tables of a few plans; chosen by eye


class ShownOffer(NamedTuple):
    choice: Choice
    previews: bpy.utils.previews.ImagePreviewCollection  # "near" and "far"


_offers: dict[Hashable, list[ShownOffer]] = {}  # the oldest first


def offer_side() -> int:
    """Return the size at which a bake should draw its offers, or 0 if no panel will show them."""
    return 0 if bpy.app.background else OFFER_SIDE


def offers_key(node: ShaderNodeGroup) -> Hashable:
    """Return all that a bake's offers depend on. Choosing one, or undoing that, leaves it alone."""
    settings = described_bake(node).settings
    return maps_key(node), *(settings.get(name) for name in PLAN_SETTINGS)


def offers_of(node: ShaderNodeGroup) -> list[ShownOffer]:
    """Return the offers for a node's bake, or none if its own layout would not be among them."""
    offers, bake = _offers.get(offers_key(node), []), described_bake(node)
    return offers if any(is_current(offer.choice, bake) for offer in offers) else []


def keep_offers(node: ShaderNodeGroup, offers: Sequence[Offer]) -> None:
    """Replace the offers for a node's bake. Every new bake must, as its images may have changed."""
    key = offers_key(node)
    _forget(key)
    if offers:
        _offers[key] = [ShownOffer(offer.choice, _previews(offer)) for offer in offers]
    if len(_offers) > _MAX_SETS:
        _forget(next(iter(_offers)))


def _previews(offer: Offer) -> bpy.utils.previews.ImagePreviewCollection:
    previews = bpy.utils.previews.new()
    for name, picture in (("near", offer.near), ("far", offer.far)):
        data = icon_bytes(np.dstack([picture, np.ones(picture.shape[:2])]))
        preview: Any = previews.new(name)
        preview.image_size = picture.shape[1::-1]
        preview.image_pixels.foreach_set(np.frombuffer(data, np.int32).copy())
    return previews


def _forget(key: Hashable) -> None:
    for offer in _offers.pop(key, ()):
        bpy.utils.previews.remove(offer.previews)


@bpy.app.handlers.persistent
def forget_offers(*_: object) -> None:
    for key in list(_offers):
        _forget(key)
