"""Bakes a whole library: finds its sets, and skips the bakes that are up to date."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path, PurePosixPath

from ..core.errors import InputError
from ..core.files import folder_lock, replacing, write_errors
from ..core.paths import as_file_name
from ..core.steps import Steps
from ..sources.files.headers import SUFFIXES
from ..sources.files.listing import SourceFile, in_order, is_bake
from ..sources.naming.find import SeveralSets, find_maps, title_of
from ..sources.naming.found import OTHER_SET, FoundSet
from ..sources.naming.names import folder_stem
from ..sources.naming.role_detection import sets_among
from ..sources.naming.vocabulary import PREVIEW_FOLDERS
from ..sources.options import SourceOptions
from ..store.bakes import load_bake
from ..store.manifest import FORMAT, MANIFEST
from .job import bake_files
from .settings import BakeSettings

_MAX_DEPTH = 8  # levels of folders; also ends a loop of symbolic links


@dataclass(frozen=True)
class Job:
    """A Job is one set to bake. `name` is its bake's path within the output folder.

    `key` is the set's own path, by which the next run finds that bake again.
    """

    name: str
    key: str
    sources: tuple[Path, ...]
    set_name: str | None = None
    is_titled: bool = False  # whether the name ends with the files' own title, and not a folder's


def find_jobs(sources: Sequence[Path], output: Path, options: SourceOptions) -> list[Job] | None:
    """Return a job for each set, or None if the sources or the options stand for a single set."""
    if options.set_name or options.crop or options.mask or any(options.maps.values()):
        return None
    if any(map(is_bake, sources)):
        return None  # the bake of a single set reports that mistake
    if len(sources) > 1 and not all(source.is_dir() or _is_zip(source) for source in sources):
        return None
    stored, skipped = _stored_keys(output), output.resolve()
    if len(sources) == 1:
        jobs = list(_jobs_in(sources[0], PurePosixPath(), skipped))
    elif _are_several_sets(sources):
        jobs = [
            replace(job, key=f"{source.resolve().parent.name}/{job.key}")
            for source in sources
            for job in _jobs_in(source, PurePosixPath(title_of(source)), skipped)
        ]
    else:
        return None
    is_plain = len(jobs) == 1 and (
        (output / MANIFEST).exists() or not _is_library_of_one(jobs[0], sources, stored)
    )
    return _placed(jobs, stored) if jobs and not is_plain else None


def _is_library_of_one(job: Job, sources: Sequence[Path], stored: dict[str, str]) -> bool:
    """Tell whether a lone set is zipped or sorted as in a library, or is what is left of one."""
    is_zipped = _is_zip(job.sources[0]) and job.sources != tuple(sources)
    is_sorted = job.key.count("/") > 1 and "/" in job.name
    is_left = job.key in stored.values() or stored.get(job.name) == ""
    return is_zipped or is_sorted or is_left or bool(stored and "/" in job.key)


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def _are_several_sets(sources: Sequence[Path]) -> bool:
    try:
        return OTHER_SET in find_maps(sources).ignored.values()
    except InputError:
        return True


def _jobs_in(source: Path, name: PurePosixPath, skipped: Path) -> Iterator[Job]:
    found = None
    try:
        found = find_maps([source])
    except SeveralSets as several:
        if not source.is_dir():
            yield from (_job(name, n, (source,), n) for n in several.names)
            return
    except InputError:
        pass  # its own job will report that
    try:
        entries = in_order(source.iterdir()) if source.is_dir() else None
    except OSError:
        entries = None
    if entries is None or len(name.parts) > _MAX_DEPTH:
        yield _job(name, "" if name.parts or not found else found.name, (source,))
        return
    entries = [e for e in entries if not e.name.startswith((".", "__MACOSX"))]
    inner = [entry for entry in entries if _may_hold_sets(entry, skipped)]
    if found and _is_the_only_set(found, inner):
        yield _only_job(found, source, name)
        return
    images = [e for e in entries if e.name.lower().endswith(SUFFIXES) and not e.is_dir()]
    sets = sets_among([SourceFile(image, folders=()) for image in images])
    # A set's previews have its name, so any other image with no map's word is a photo.
    sets = [one for one in sets if any(r.roles for r in one.files.values())] or sets
    for one in sets:
        alone = len(sets) == 1 and not inner
        yield _job(name, one.title, (source,) if alone else tuple(file.path for file in one.files))
    for entry in inner:
        yield from _jobs_in(entry, name / title_of(entry), skipped)


def _only_job(found: FoundSet, source: Path, name: PurePosixPath) -> Job:
    """Name the one set below a folder just as it would be named if it had neighbors."""
    file = next(iter(found.maps.values())).file
    below = file.path.relative_to(source)
    if file.entry:
        return _job(name / below.parent / title_of(file.path), "", (file.path,))
    return _job(name / below.parent, sets_among([replace(file, folders=())])[0].title, (source,))


def _job(
    folder: PurePosixPath, title: str, sources: tuple[Path, ...], set_name: str | None = None
) -> Job:
    """Place a set at its own path, less any end that adds nothing, as in Oak/textures/Oak_2K."""
    path = folder / _folder_name(title) if title else folder
    parts = list(path.parts)
    while named := list(filter(None, map(folder_stem, parts[:-1]))):
        if folder_stem(parts[-1]) not in ("", named[-1]):
            break
        parts.pop()
    is_titled = bool(title) and len(parts) == len(path.parts)
    return Job("/".join(parts) or ".", str(path), sources, set_name, is_titled)


def _may_hold_sets(path: Path, skipped: Path) -> bool:
    if not path.is_dir():
        return _is_zip(path)
    is_ours = path.resolve() == skipped or (path / MANIFEST).exists()
    return not is_ours and path.name.lower() not in PREVIEW_FOLDERS


def _is_the_only_set(found: FoundSet, inner: list[Path]) -> bool:
    """Return whether `inner` holds only this set's other resolutions, its extras or its zip."""
    tops = {(choice.file.folders or ("",))[0] for choice in found.maps.values()}
    # Below a set's own files, folders with no maps in them are its extras.
    is_set_folder = "" in tops and bool(found.maps.keys() - {"color"})
    for entry in (entry for entry in inner if entry.name not in tops):
        try:
            other = find_maps([entry])
        except InputError as error:
            is_several = isinstance(error, SeveralSets)
            if not is_set_folder and (is_several or _is_zip(entry) or _holds_images(entry)):
                return False
        else:
            stem = folder_stem(title_of(entry))
            is_named_alike = stem in map(folder_stem, (*tops, found.name))
            same = not stem or (other.name == found.name and ("" in tops or is_named_alike))
            if not same and (len(other.maps) > 1 or not is_set_folder):
                return False
    return True


def _holds_images(folder: Path) -> bool:
    return any(path.name.lower().endswith((*SUFFIXES, ".zip")) for path in folder.rglob("[!.]*"))


def _folder_name(title: str) -> str:
    return as_file_name("".join(c if c.isprintable() else "_" for c in title), "Texture")


def _stamp_of(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.stamp")


def _stored_keys(output: Path) -> dict[str, str]:
    """Return the key of each bake that a batch has placed. Earlier releases recorded none."""
    keys = {}
    for stamp in sorted(output.rglob(".*.stamp")):
        folder = stamp.with_name(stamp.name[1:].removesuffix(".stamp") or stamp.name)
        with suppress(OSError):
            if (folder / MANIFEST).exists():
                key = os.fsdecode(stamp.read_bytes().partition(b"\n")[2])
                keys[folder.relative_to(output).as_posix()] = key
    return keys


def _placed(jobs: list[Job], stored: dict[str, str]) -> list[Job]:
    """Keep each set where it was. A new one gives way only if its bake would overlap another."""
    earlier = {key: place for place, key in stored.items() if key}
    places = {job: earlier.pop(job.key) for job in jobs if job.key in earlier}
    for job in jobs:
        # Release 0.1.0 used a set's folder whatever its name. That holds until others need it.
        folder = job.name.rpartition("/")[0]
        if job.is_titled and stored.get(folder) in ("", job.key):
            places.pop(job, None)
            if sum(other.name.startswith(f"{folder}/") for other in jobs) == 1:
                places[job] = folder
    # A bake cannot hold another, so the deepest choose first.
    new = sorted((job for job in jobs if job not in places), key=lambda job: -job.name.count("/"))
    for job in new:
        taken = {place.lower() for place in places.values()}
        folders = {
            str(p).lower() for name in (*taken, *stored) for p in PurePosixPath(name).parents
        }
        place = PurePosixPath("Texture" if job.name == "." else job.name)
        path = PurePosixPath()
        for name in place.parts:
            path = _free(path / name, taken)
        if str(path).lower() in folders:
            path = _free(path / place.name, taken | folders)
        places[job] = str(path)
    return [replace(job, name=places[job]) for job in jobs]


def _free(path: PurePosixPath, taken: set[str]) -> PurePosixPath:
    """Number a name until it is free, even where case is ignored."""
    names = (f"{path}{f' {number}' * (number > 1)}" for number in count(1))
    return PurePosixPath(next(name for name in names if name.lower() not in taken))


def make_room(jobs: Sequence[Job], output: Path) -> Iterator[tuple[str, str]]:
    """Move each bake that lies where a folder of bakes belongs into it, and yield both paths.

    Earlier releases put a folder's only set in that folder's place.
    """
    for place in _stored_keys(output):
        if inner := [job for job in jobs if job.name.startswith(f"{place}/")]:
            with write_errors(output / place), folder_lock(output):
                if not (output / place / MANIFEST).exists():  # another shard has just moved it
                    continue
                new_place = _place_below(output, place, inner)
                _move_into_itself(output / place, output / new_place)
            yield place, new_place


def _place_below(output: Path, place: str, jobs: list[Job]) -> str:
    """Return the place of the job that a bake was made by, or else a free one of its name."""
    name = PurePosixPath(place).name
    with suppress(InputError):
        name = load_bake(output / place).name
    for job in jobs:
        with suppress(InputError):
            if find_maps(job.sources, SourceOptions(set_name=job.set_name)).name == name:
                return job.name
    paths = [PurePosixPath(job.name) for job in jobs]
    taken = {str(used).lower() for path in paths for used in (path, *path.parents)}
    return str(_free(PurePosixPath(place, _folder_name(name)), taken))


def _move_into_itself(folder: Path, target: Path) -> None:
    aside = folder.rename(folder.with_name(f"{folder.name} (being moved)"))
    target.parent.mkdir(parents=True, exist_ok=True)
    aside.rename(target)
    _stamp_of(folder).replace(_stamp_of(target))


def check_output(output: Path) -> None:
    if output.is_file() or (output / MANIFEST).exists():
        raise InputError(
            f"{output} is a file or a single bake, and the source holds several sets. "
            "Choose a folder for their bakes, or choose one set (--set)."
        )


def bake_job(
    job: Job,
    output: Path,
    settings: BakeSettings,
    options: SourceOptions,
    force: bool = False,
    replan: bool = False,
) -> Steps[bool]:
    """Bake a set, or return False if it is up to date. Jobs share no files, and need no locks."""
    folder, options = output / job.name, replace(options, set_name=job.set_name)
    inputs = _input_digest(find_maps(job.sources, options), settings, options)
    is_due = force or replan or not _is_current(folder, inputs)
    if is_due:
        yield from bake_files(job.sources, folder, settings, options, replan)
    stamp = _digest(folder, inputs) + b"\n" + os.fsencode(job.key)
    if is_due or _stamp_of(folder).read_bytes() != stamp:
        with replacing(_stamp_of(folder)) as partial:
            partial.write_bytes(stamp)
    return is_due


def _input_digest(found: FoundSet, settings: BakeSettings, options: SourceOptions) -> bytes:
    """Hash the settings and the files' contents. Paths and dates change on a render farm."""
    described = {role: choice.describe() for role, choice in found.maps.items()}
    choices = [FORMAT, asdict(settings), asdict(options), described]
    digest = hashlib.sha256(json.dumps(choices).encode())
    for file in dict.fromkeys(choice.file for choice in found.maps.values()):
        with file.open() as stream:
            while piece := stream.read(1 << 20):
                digest.update(piece)
    return digest.digest()


def _digest(folder: Path, inputs: bytes) -> bytes:
    return hashlib.sha256(inputs + (folder / MANIFEST).read_bytes()).hexdigest().encode()


def _is_current(folder: Path, inputs: bytes) -> bool:
    try:
        stamp = _stamp_of(folder).read_bytes()
        return stamp.startswith(_digest(folder, inputs)) and bool(load_bake(folder))
    except (OSError, InputError):
        return False
