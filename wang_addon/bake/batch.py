"""Bakes a whole library: finds its sets, and skips the bakes that are up to date."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PurePosixPath

from ..core.errors import InputError
from ..core.files import replacing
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
    """A Job is one set to bake. `name` is its bake's path within the output folder."""

    name: str
    sources: tuple[Path, ...]
    set_name: str | None = None


def find_jobs(sources: Sequence[Path], output: Path, options: SourceOptions) -> list[Job] | None:
    """Return a job for each set, or None if the sources or the options stand for a single set."""
    if options.set_name or options.crop or options.mask or any(options.maps.values()):
        return None
    if any(map(is_bake, sources)):
        return None  # the bake of a single set reports that mistake
    skipped = output.resolve()
    if len(sources) == 1:
        jobs = list(_jobs_in(sources[0], PurePosixPath(), skipped))
        if [job.name for job in jobs] in ([], ["."]):
            return None
    elif all(source.is_dir() or _is_zip(source) for source in sources) and _are_several_sets(
        sources
    ):
        jobs = [job for s in sources for job in _jobs_in(s, PurePosixPath(title_of(s)), skipped)]
    else:
        return None
    if len(jobs) > 1:
        return _with_distinct_names(jobs)
    # A folder with a single zip in it is a library of one. Any other lone set is a plain bake.
    is_library = jobs and _is_zip(jobs[0].sources[0]) and jobs[0].sources != tuple(sources)
    return jobs if is_library else None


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
            yield from (Job(str(name / _folder_name(n)), (source,), n) for n in several.names)
            return
    except InputError:
        pass  # its own job will report that
    try:
        entries = in_order(source.iterdir()) if source.is_dir() else None
    except OSError:
        entries = None
    if entries is None or len(name.parts) > _MAX_DEPTH:
        yield Job(str(name), (source,))
        return
    entries = [e for e in entries if not e.name.startswith((".", "__MACOSX"))]
    inner = [entry for entry in entries if _may_hold_sets(entry, skipped)]
    if found and _is_the_only_set(found, inner):
        yield Job(str(name), (source,))
        return
    images = [e for e in entries if e.name.lower().endswith(SUFFIXES) and not e.is_dir()]
    sets = sets_among([SourceFile(image, folders=()) for image in images])
    # A set's previews have its name, so any other image with no map's word is a photo.
    sets = [one for one in sets if any(r.roles for r in one.files.values())] or sets
    for one in sets:
        alone = len(sets) == 1 and not inner
        title = name if alone else name / _folder_name(one.title)
        yield Job(str(title), (source,) if alone else tuple(file.path for file in one.files))
    for entry in inner:
        yield from _jobs_in(entry, name / title_of(entry), skipped)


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
            same = other.name == found.name or not folder_stem(entry.name)
            if not same and (len(other.maps) > 1 or not is_set_folder):
                return False
    return True


def _holds_images(folder: Path) -> bool:
    return any(path.name.lower().endswith((*SUFFIXES, ".zip")) for path in folder.rglob("[!.]*"))


def _folder_name(title: str) -> str:
    return as_file_name("".join(c if c.isprintable() else "_" for c in title), "Texture")


def _with_distinct_names(jobs: list[Job]) -> list[Job]:
    """Number the names so that no bake is in another's folder, even if case is ignored."""
    taken = {str(parent).lower() for job in jobs for parent in PurePosixPath(job.name).parents}
    named = []
    for job in jobs:
        name, number = job.name, 1
        while name.lower() in taken:
            number += 1
            name = f"{job.name} {number}"
        taken.add(name.lower())
        named.append(replace(job, name=name))
    return named


def check_output(output: Path) -> None:
    if output.is_file() or (output / MANIFEST).exists():
        raise InputError(
            f"{output} is a file or a single bake, and the source holds several sets. "
            "Choose a folder for their bakes, or choose one set (--set)."
        )


def bake_job(
    job: Job, output: Path, settings: BakeSettings, options: SourceOptions, force: bool = False
) -> Steps[bool]:
    """Bake a set, or return False if it is up to date. Jobs share no files, and need no locks."""
    folder, options = output / job.name, replace(options, set_name=job.set_name)
    stamp = folder.with_name(f".{folder.name}.stamp")
    inputs = _input_digest(find_maps(job.sources, options), settings, options)
    if not force and _is_current(folder, stamp, inputs):
        return False
    yield from bake_files(job.sources, folder, settings, options)
    with replacing(stamp) as partial:
        partial.write_bytes(_stamp(folder, inputs))
    return True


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


def _stamp(folder: Path, inputs: bytes) -> bytes:
    return hashlib.sha256(inputs + (folder / MANIFEST).read_bytes()).hexdigest().encode()


def _is_current(folder: Path, stamp: Path, inputs: bytes) -> bool:
    try:
        return stamp.read_bytes() == _stamp(folder, inputs) and bool(load_bake(folder))
    except (OSError, InputError):
        return False
