"""Decides which file holds which map. Pixels are read only where the names leave it open."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ....shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ...core.errors import InputError
from ..files.headers import FORMATS, SUFFIXES, cannot_read, checked_header, unsupported_kind
from ..files.listing import SourceFile, list_levels
from ..options import SourceOptions
from .found import OTHER_SET, FoundMap, FoundSet
from .grouping import NamedSet, group, merged
from .names import as_wordless, folder_stem, read_name, readings, stem_of
from .picking import pick_maps, resolution_of
from .role_detection import sets_among, with_pixel_roles
from .vocabulary import PREVIEW_FOLDERS, RESOLUTION, WORDS

_CHANNEL = re.compile(r"(.+):([RGBA])", re.IGNORECASE | re.DOTALL)


class SeveralSets(InputError):
    """SeveralSets is raised when the user must choose. Each of `names` is a valid `set_name`."""

    def __init__(self, location: str, names: list[str]) -> None:
        listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
        super().__init__(
            f"There are {len(names)} textures in {location}: {listed}. "
            "Give the files of one, or choose it by name (--set)."
        )
        self.names = names


def find_maps(sources: Sequence[Path], options: SourceOptions | None = None) -> FoundSet:
    options = options or SourceOptions()
    if not sources and not any(options.maps.values()):
        raise InputError("No source was given. Give an image, several maps, a folder or a zip.")
    found = FoundSet(title_of(sources[0]) if sources else "Texture")
    files = list(dict.fromkeys(file for source in sources for file in _files_of(source, found)))
    assigned = _assigned(options, files)
    whole = {_identity(m.file) for m in assigned.values() if m and not m.channel}
    taken = {file for file in files if _identity(file) in whole}
    images = []
    for file in files:
        if reason := _reason_to_skip(file, len(files) == 1, options):
            found.ignored[file.relative_name] = reason
        else:
            images.append(file)
    location = ", ".join(map(str, sources[:3])) + (", ..." if len(sources) > 3 else "")
    if set(images) - taken:
        chosen, strays = _choose_set(images, options, location, taken, bool(whole))
        found.name = (chosen.files and chosen.title) or found.name
        for file in (file for file in images if file not in chosen.files and file not in taken):
            reading = read_name(file.name)
            preview = reading and reading.meaning.preview
            found.ignored[file.relative_name] = "a preview" if preview else OTHER_SET
        pick_maps(with_pixel_roles(chosen, strays, set(assigned)), assigned, found)
    found.maps = {r: m for r in ROLES if (m := assigned[r] if r in assigned else found.maps.get(r))}
    if not found.maps:
        for file in (file for file in files if not file.name.startswith(".")):
            if kind := unsupported_kind(file.name):
                raise InputError(f"{file} is {cannot_read(kind)}.")
        raise InputError(f"There are no images to use in {location}. Give {FORMATS} files.")
    for choice in found.maps.values():
        found.ignored.pop(choice.file.relative_name, None)
    if "color" not in found.maps and "color" not in assigned:
        found.notes.append("No file is plainly the color map. To use one, choose it (--map).")
    if "normal" in found.maps:
        if normal := assigned.get("normal"):
            found.normal_convention = next((r.convention for r in readings(normal.file.name)), None)
        if options.normal_convention != "auto":
            found.normal_convention = options.normal_convention
    return found


def title_of(source: Path) -> str:
    return (source.resolve().name if source.is_dir() else source.stem) or "Texture"


def _identity(file: SourceFile) -> tuple[Path, str | None]:
    return file.path.resolve(), file.entry


def _files_of(source: Path, found: FoundSet) -> list[SourceFile]:
    """List a source down to the first level that has maps, and then folders named for a map."""
    files: list[SourceFile] = []
    levels = list_levels(source)
    for level in levels:
        files += level
        if any(named.roles for named in group(_images(level))):
            break
    with suppress(InputError):  # a deeper error must not spoil a set that is found already
        for file in _images(next(levels, [])):
            folder = (file.folders or ("",))[-1]
            if stem_of(folder) in WORDS and not folder_stem(folder):
                files.append(file)
            else:
                found.ignored[file.relative_name] = "in a folder below the set's own"
    opened = {file.chain[:depth] for file in files for depth in range(1, len(file.chain))}
    return [file for file in files if file.chain not in opened]


def _images(files: list[SourceFile]) -> list[SourceFile]:
    return [file for file in files if not _reason_to_skip(file, False, SourceOptions())]


def _reason_to_skip(file: SourceFile, alone: bool, options: SourceOptions) -> str | None:
    if alone and file.folders is None:
        return None
    if (kind := unsupported_kind(file.name)) and not file.name.startswith("."):
        return cannot_read(kind)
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
    if word not in (*ROLES, "gloss"):
        raise InputError(f"There is no map called {word!r}. Use {', '.join(ROLES)} or gloss.")
    return "roughness" if word == "gloss" else word


def _choose_set(
    images: list[SourceFile],
    options: SourceOptions,
    location: str,
    taken: set[SourceFile],
    assigned: bool,
) -> tuple[NamedSet, list[SourceFile]]:
    """Return the set that the user means, and the wordless images that could belong to no other."""
    # A file that the user has given a role still shows which others belong together.
    rest = ({f: r for f, r in one.files.items() if f not in taken} for one in sets_among(images))
    sets = [NamedSet(files) for files in rest if files]
    alone = sum(bool(one.roles) for one in sets) == 1
    wordless = [f for one in sets if not one.roles for f, r in one.files.items() if not r.word]
    if options.set_name:
        sets = _sets_named(options.set_name, sets, location)
    named = [one for one in sets if one.roles]
    # Files that were picked one by one belong together, whatever they are called.
    picked = all(file.folders is None for file in images)
    stemless = sum(bool(one.title) for one in sets) <= 1
    together = merged(sets) if picked or stemless else None
    plain = [one for one in sets if any(not reading.word for reading in one.files.values())]
    choices = [together] if together else named or ([] if assigned else plain or sets)
    if len(choices) > 1:
        raise SeveralSets(location, _distinct_titles(choices))
    chosen = choices[0] if choices else NamedSet()
    if len(chosen.files) == 1 and not chosen.roles:
        chosen = NamedSet({file: as_wordless(file.name) for file in chosen.files})
    return chosen, [file for file in wordless if alone and file not in chosen.files]


def _distinct_titles(sets: list[NamedSet]) -> list[str]:
    titles = [one.title for one in sets]
    return titles if len(set(titles)) == len(titles) else [_path_title(one) for one in sets]


def _path_title(one: NamedSet) -> str:
    file, reading = next(iter(one.files.items()))
    return "/".join(filter(None, (*(file.folders or ()), reading.title)))


def _sets_named(name: str, sets: list[NamedSet], location: str) -> list[NamedSet]:
    """Narrow the sets down by a name, a resolution or both, as in "Rock037 2K"."""
    stem = stem_of(name)
    resolution = next(filter(RESOLUTION.fullmatch, re.split(r"[\W_]+", name.lower())), None)
    matching = [one for one in sets if stem in (stem_of(one.title), stem_of(_path_title(one)))]
    matching = matching or [one for one in sets if stem in stem_of(_path_title(one))]
    if resolution:
        matching = [
            NamedSet(files)
            for one in matching
            if (files := {f: r for f, r in one.files.items() if resolution_of(f, r) == resolution})
        ]
    if not matching:
        titles = ", ".join(_distinct_titles(sets))
        raise InputError(f"There is no set {name!r} in {location}. Choose from {titles}.")
    return matching
