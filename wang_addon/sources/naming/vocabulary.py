"""Lists the words that texture libraries put in file names, written without separators."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES


@dataclass(frozen=True)
class Meaning:
    """A Meaning is what a word says of a file."""

    roles: Mapping[str, str | None] = field(default_factory=dict)  # with the channel, if packed
    inverted: bool = False  # it stores one minus the roughness
    rank: int = 0  # of two files for one role, the lower rank is preferred
    preview: bool = False


def _map(role: str, rank: int = 0, inverted: bool = False) -> Meaning:
    return Meaning({role: None}, inverted, rank)


def _packed(*roles: str | None, inverted: bool = False) -> Meaning:
    channels = {role: channel for role, channel in zip(roles, "RGBA", strict=False) if role}
    return Meaning(channels, inverted, rank=5)


_MEANINGS = {
    "color colour col coll clr basecolor basecolour basecol basemap albedo alb bc": _map("color"),
    "albedotransparency albedoopacity diffusecolor albedocolor maintex": _map("color"),
    "diffuse diff dif d": _map("color", 1),
    "alphamasked b": _map("color", 2),
    "normal normals nor nrm nrml norm nml nmap nm ddn n": _map("normal"),
    "normalbump": _map("normal", 1),
    "roughness rough rgh r specularroughness": _map("roughness"),
    "gloss glossiness smoothness smooth gls": _map("roughness", 1, inverted=True),
    "metallic metalness metallness metalic metal mtl met m basemetalness": _map("metallic"),
    "height displacement displace disp dsp hgt ht h": _map("height"),
    "bump": _map("height", 1),
    "ao ambientocclusion ambientocc occlusion occ mixedao": _map("ao"),
    "alpha opacity opac": _map("alpha"),
    "cutout": _map("alpha", 1),
    "mask masks msk": _map("alpha", 2),
    "emission emissive emit emissioncolor emissivecolor e": _map("emission"),
    "specular spec specularlevel specularity s": _map("specular"),
    "refl reflection": _map("specular", 1),
    "arm orm aorm occlusionroughnessmetallic occlusionroughnessmetalness aoroughnessmetallic "
    "aoroughmetal": _packed("ao", "roughness", "metallic"),
    "ord ordp orh ard arh": _packed("ao", "roughness", "height"),
    "rma rmao rmo": _packed("roughness", "metallic", "ao"),
    "mra mrao mro": _packed("metallic", "roughness", "ao"),
    "dpr": _packed("height", "roughness"),
    "metallicroughness roughnessmetallic metalroughness metalrough": _packed(
        None, "roughness", "metallic"
    ),
    # Its red, green and blue are a reflectance, which is not what the specular map holds.
    "specgloss specsmoothness speculargloss specularglossiness specularsmoothness": _packed(
        None, None, None, "roughness", inverted=True
    ),
    "maskmap": _packed("metallic", "ao", None, "roughness", inverted=True),
    "cavity curvature translucency translucent transmission sss subsurface scattering fuzz "
    "thickness idmap id bentnormal worldnormal objectnormal worldspacenormal sheen sheencolor "
    "coatnormal coatroughness clearcoat specularcolor specularedgecolor specior anisotropy "
    "anisostrength anisorotation ior transparency roughao": Meaning(),
    "preview thumb thumbnail render sphere cube flat popup": Meaning(preview=True),
}
WORDS = {word: meaning for words, meaning in _MEANINGS.items() for word in words.split()}

#: Words that are one term even when written apart, as in Base_Color.
_PHRASE_STARTS = ("base", "ambient", "mixed", "occlusion", "bent", "world", "specular")
PHRASES = frozenset(word for word in WORDS if word.startswith(_PHRASE_STARTS))
#: Words that also describe things, so that they do not make a lone file a data map.
AMBIGUOUS_WORDS = {
    *("metal", "met", "rough", "smooth", "bump", "gloss", "arm", "ard", "mask", "masks"),
    *("cutout", "reflection", "spec"),
}
#: Words for a file that may be a cut-out, packed maps or any painted region. Its pixels decide.
MASKS = frozenset(("mask", "masks", "msk"))
CONVENTIONS = dict.fromkeys(("gl", "ogl", "opengl"), "opengl")
CONVENTIONS |= dict.fromkeys(("dx", "directx"), "directx")
#: Poliigon ends every name with the workflow, which is also the name of a map.
WORKFLOWS = ("metalness", "specular")
WORKFLOW_WORDS = {
    *("col", "nrm", "disp", "bump", "ao", "gloss", "refl", "roughness", "metalness", "mask"),
    *("alphamasked", "emissive", "opacity", "sss", "transmission", "idmap", "fuzz"),
}

RESOLUTION = re.compile(r"\d{1,2}k|\d{3,5}x\d{3,5}|(256|512|1024|2048|4096|8192|16384)(px)?|hires")
FORMAT = re.compile(r"jpe?g|png|exr|tiff?|tga|webp|hdr|bmp")
#: What may follow a map's word without being part of the asset's name.
QUALIFIER = re.compile(
    rf"{RESOLUTION.pattern}|{FORMAT.pattern}|(8|16|32)(bits?|b)?|lod\d|var\d|map|tex|texture"
    r"|srgb|linear|raw|noncolor|acescg|utility|copy"
)
#: Folders that sort the files of one set, and so do not tell two sets apart.
SORTING_FOLDERS = frozenset(("textures", "maps", "regular", "images"))
PREVIEW_FOLDERS = frozenset(("preview", "previews", "thumbs", "thumbnails", "renders"))


def combined(words: Sequence[str]) -> Meaning | None:
    """Return the meaning of several words in a row: a picture and its alpha, or packed grays."""
    meanings = [WORDS[word] for word in words]
    roles = [role for one in meanings for role, channel in one.roles.items() if not channel]
    if (
        len(set(roles)) != len(words)
        or set(roles[1:]) & set(THREE_CHANNEL_ROLES)
        or MASKS & set(words)
    ):
        return None
    inverted = any(meaning.inverted for meaning in meanings)
    if roles[0] in THREE_CHANNEL_ROLES:
        pair = dict(zip(roles, (None, "A"), strict=False))
        return Meaning(pair, inverted, rank=4) if len(roles) == 2 else None
    # Engines that work with gloss keep it in alpha.
    gap = [None] * (4 - len(roles)) if meanings[-1].inverted else []
    return _packed(*roles[:-1], *gap, roles[-1], inverted=inverted)
