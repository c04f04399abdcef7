"""Decides which file holds which map, from names and headers alone."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ....shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ...core.errors import InputError
from ..files.headers import FORMATS, SUFFIXES, Header, checked_header
from ..files.listing import SourceFile, list_levels
from ..options import SourceOptions
from .grouping import NamedSet, group, merged
from .names import Reading, read_name, readings, stem_of, unnamed
from .vocabulary import PREVIEW_FOLDERS, RESOLUTION

#: Images that cannot be read. Leaving one out deserves a word, as it may be a map.
_OTHER_IMAGES = (".psd", ".dds", ".ktx", ".ktx2", ".gif", ".heic", ".avif", ".jxl", ".jp2", ".tx")
_CHANNEL = re.compile(r"(.+):([RGBA])", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class FoundMap:
    file: SourceFile
    header: Header
    channel: str | None = None
    inverted: bool = False

    def describe(self) -> str:
        details = [self.channel] if self.channel else []
        details += ["inverted"] if self.inverted else []
        return f"{self.file.name} ({', '.join(details)})" if details else self.file.name


@dataclass
class FoundSet:
    """`ignored` gives the reason for each file left out. The convention is None while unknown."""

    name: str
    maps: dict[str, FoundMap] = field(default_factory=dict)
    normal_convention: str | None = None
    resolution: str | None = None
    ignored: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> tuple[int, int]:
        """That of the largest map, which the others are enlarged to."""
        return largest(found.header.size for found in self.maps.values())


class SeveralSets(InputError):
    """Each of `names` is a `set_name` that settles it."""

    def __init__(self, place: str, names: list[str]) -> None:
        listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
        super().__init__(
            f"There are {len(names)} textures in {place}: {listed}. "
            "Give the files of one, or choose it by name (--set)."
        )
        self.names = names


def largest(sizes: Iterable[tuple[int, int]]) -> tuple[int, int]:
    return max(sizes, key=lambda size: size[0] * size[1])


def find_maps(sources: Sequence[Path], options: SourceOptions | None = None) -> FoundSet:
    options = options or SourceOptions()
    if not sources and not any(options.maps.values()):
        raise InputError("No source was given. Give an image, several maps, a folder or a zip.")
    found = FoundSet(_title_of(sources[0]) if sources else "Texture")
    files = list(dict.fromkeys(file for source in sources for file in _files_of(source)))
    assigned = _assigned(options, files)
    taken = {
        _identity(choice.file) for choice in assigned.values() if choice and not choice.channel
    }
    images = []
    for file in files:
        if _identity(file) in taken:
            continue
        if reason := _reason_to_skip(file, len(files) == 1, options):
            found.ignored[file.relative_name] = reason
            if file.name.lower().endswith(_OTHER_IMAGES) and read_name(file.name):
                found.notes.append(f"Left out {file.name}: save it as {FORMATS} to use it.")
        else:
            images.append(file)
    place = ", ".join(map(str, sources[:3])) + (", ..." if len(sources) > 3 else "")
    if images:
        _pick_maps(_one_set(images, options, found, place, bool(taken)), assigned, found)
    found.maps = {r: m for r in ROLES if (m := assigned[r] if r in assigned else found.maps.get(r))}
    if not found.maps:
        raise InputError(f"There are no images to use in {place}. Give {FORMATS} files.")
    for choice in found.maps.values():
        found.ignored.pop(choice.file.relative_name, None)
    if "color" not in found.maps and "color" not in assigned:
        found.notes.append("No file is named as the color map. To use one, choose it (--map).")
    if "normal" in found.maps:
        if normal := assigned.get("normal"):
            found.normal_convention = next((r.convention for r in readings(normal.file.name)), None)
        if options.normal_convention != "auto":
            found.normal_convention = options.normal_convention
    return found


def _title_of(source: Path) -> str:
    return (source.resolve().name if source.is_dir() else source.stem) or "Texture"


def _identity(file: SourceFile) -> tuple[Path, str | None]:
    return file.path.resolve(), file.entry


def _files_of(source: Path) -> list[SourceFile]:
    """Folders inside are searched only until maps turn up."""
    files: list[SourceFile] = []
    for level in list_levels(source):
        files += level
        images = [file for file in level if not _reason_to_skip(file, False, SourceOptions())]
        if any(named.roles for named in group(images)):
            break
    return files


def _reason_to_skip(file: SourceFile, alone: bool, options: SourceOptions) -> str | None:
    if alone and file.folders is None:
        return None
    if file.name.startswith(".") or not file.name.lower().endswith(SUFFIXES):
        return "not a texture image"
    if any(folder.lower() in PREVIEW_FOLDERS for folder in file.folders or ()):
        return "a preview"
    if isinstance(options.mask, str | Path) and _identity(file)[0] == Path(options.mask).resolve():
        return "the mask"
    return None


def _assigned(options: SourceOptions, files: list[SourceFile]) -> dict[str, FoundMap | None]:
    assigned: dict[str, FoundMap | None] = {}
    for word, given in options.maps.items():
        role = role_of(word)
        if not given:
            assigned[role] = None
            continue
        split = _CHANNEL.fullmatch(str(given))
        name, channel = (split[1], split[2].upper()) if split else (str(given), None)
        if channel and role in THREE_CHANNEL_ROLES:
            raise InputError(f"The {role} map needs all the channels of {name}. Drop :{channel}.")
        inside = (file for file in files if name in (file.relative_name, file.name))
        file = next(inside, SourceFile(Path(name)))
        assigned[role] = FoundMap(file, checked_header(file), channel, word == "gloss")
    return assigned


def role_of(word: str) -> str:
    """The role that a user's word for a map fills."""
    if word not in (*ROLES, "gloss"):
        raise InputError(f"There is no map called {word!r}. Use {', '.join(ROLES)} or gloss.")
    return "roughness" if word == "gloss" else word


def _one_set(
    images: list[SourceFile], options: SourceOptions, found: FoundSet, place: str, assigned: bool
) -> NamedSet:
    """The set that the user means. Every other file goes to `found.ignored`."""
    sets = group(images)
    if options.set_name:
        sets = _called(options.set_name, sets, place)
    named = [one for one in sets if one.roles]
    # Files that were picked one by one belong together, whatever they are called.
    picked = all(file.folders is None for file in images)
    stemless = sum(bool(one.title) for one in sets) <= 1
    together = merged(sets) if picked or stemless else None
    plain = [one for one in sets if any(not reading.word for reading in one.files.values())]
    choices = [together] if together else named or ([] if assigned else plain or sets)
    if len(choices) > 1:
        raise SeveralSets(place, _distinct_titles(choices))
    chosen = choices[0] if choices else NamedSet()
    if len(chosen.files) == 1 and not chosen.roles:
        chosen = NamedSet({file: unnamed(file.name) for file in chosen.files})
    if chosen.files:
        found.name = chosen.title or found.name
    for file in images:
        if file not in chosen.files:
            reading = read_name(file.name)
            preview = reading and reading.meaning.preview
            found.ignored[file.relative_name] = "a preview" if preview else "not part of this set"
    return chosen


def _distinct_titles(sets: list[NamedSet]) -> list[str]:
    titles = [one.title for one in sets]
    return titles if len(set(titles)) == len(titles) else [_path_title(one) for one in sets]


def _path_title(one: NamedSet) -> str:
    file, reading = next(iter(one.files.items()))
    return "/".join(filter(None, (*(file.folders or ()), reading.title)))


def _called(name: str, sets: list[NamedSet], place: str) -> list[NamedSet]:
    """Narrow the sets down by a name, a resolution or both, as in "Rock037 2K"."""
    stem = stem_of(name)
    resolution = next(filter(RESOLUTION.fullmatch, re.split(r"[\W_]+", name.lower())), None)
    matching = [one for one in sets if stem in (stem_of(one.title), stem_of(_path_title(one)))]
    matching = matching or [one for one in sets if stem in stem_of(_path_title(one))]
    if resolution:
        matching = [
            NamedSet(files)
            for one in matching
            if (files := {f: r for f, r in one.files.items() if _resolution(f, r) == resolution})
        ]
    if not matching:
        raise InputError(
            f"There is no set {name!r} in {place}. Choose from {', '.join(_distinct_titles(sets))}."
        )
    return matching


def _resolution(file: SourceFile, reading: Reading) -> str | None:
    folders = (folder.lower() for folder in file.folders or ())
    return reading.resolution or next(filter(RESOLUTION.fullmatch, folders), None)


def _side(resolution: str | None) -> int:
    digits = re.match(r"\d+", resolution or "0")
    return int(digits[0]) * (1024 if str(resolution).endswith("k") else 1) if digits else 1 << 20


def _in_order(reading: Reading) -> str:
    """Sorts variant 2 before variant 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(8), reading.variant)


def _pick_maps(chosen: NamedSet, assigned: dict[str, FoundMap | None], found: FoundSet) -> None:
    """The best file for each role: see docs/inputs.md for the order of preference."""
    header = cache(checked_header)
    files = chosen.files
    resolutions = {file: _resolution(file, reading) for file, reading in files.items()}
    leading = [f for f, r in files.items() if r.word and "color" in r.roles] or list(files)
    found.resolution = max((resolutions[file] for file in leading), key=_side, default=None)
    wanted = _side(found.resolution)

    def by_name(file: SourceFile) -> tuple[object, ...]:
        side, reading = _side(resolutions[file]), files[file]
        convention = ("opengl", "directx", None).index(reading.convention)
        doubt = (not reading.word, not reading.final)
        return *doubt, side != wanted, reading.meaning.rank, -side, convention, _in_order(reading)

    def by_header(file: SourceFile) -> tuple[object, ...]:
        about = header(file)
        lossy = about.format in ("jpg", "webp")
        variants = [tag for tag in files[file].tags if tag.startswith(("lod", "var"))]
        plainness = "16" not in files[file].tags, len(file.name), file.name
        return -about.width * about.height, -about.bits, lossy, variants, plainness

    for role in sorted(set(ROLES) - set(assigned), key=lambda role: (role == "color", role)):
        rivals = [file for file, reading in files.items() if role in reading.roles]
        if not rivals:
            continue
        best = min(map(by_name, rivals))
        file = min((file for file in rivals if by_name(file) == best), key=by_header)
        reading = files[file]
        if reading.word or _fits(header(file), found):
            inverted = reading.inverted and role == "roughness"
            found.maps[role] = FoundMap(file, header(file), reading.roles[role], inverted)
            found.normal_convention = reading.convention or found.normal_convention
    for file, reading in files.items():
        found.ignored[file.relative_name] = _why_unused(
            reading, found, assigned, bool(chosen.roles)
        )
    used = {choice.file for choice in found.maps.values()}
    spare = {resolutions[file] for file in files if file not in used} - {found.resolution}
    if others := [tag.upper() for tag in sorted(filter(None, spare), key=_side)]:
        chosen_tag = (found.resolution or "untagged").upper()
        found.notes.append(f"Used the {chosen_tag} files; there is also {', '.join(others)}.")
    if "alpha" in found.maps and files[found.maps["alpha"].file].word == "mask":
        found.notes.append(
            f"Read {found.maps['alpha'].file.name} as alpha. "
            "If it marks what not to use, give it as the mask instead."
        )


def _fits(unnamed_image: Header, found: FoundSet) -> bool:
    """Whether an image with no map's word is the set's color, and not a render of the material."""
    if not found.maps or unnamed_image.size == found.size:
        return True
    (width, height), (set_width, set_height) = unnamed_image.size, found.size
    same_shape = abs(width * set_height / (height * set_width) - 1) < 0.01
    return same_shape and (width > set_width or not unnamed_image.alpha)


def _why_unused(
    reading: Reading, found: FoundSet, assigned: dict[str, FoundMap | None], has_words: bool
) -> str:
    if reading.meaning.preview or (not reading.word and has_words):
        return "a preview"
    for role in reading.roles:
        if role in assigned:
            return f"the {role} map was {'chosen' if assigned[role] else 'left out'} by a setting"
        if role in found.maps:
            return f"{found.maps[role].file.name} is used instead"
    return f"the material has no use for a {reading.word} map"
