#!/usr/bin/env python3
"""Set up everything that a fresh machine lacks, then run the command line or the checks.

    python3 scripts/run.py zip [FILE]      the extension, to drop on Blender; installs nothing
    python3 scripts/run.py demo            any wang-textures command works here
    python3 scripts/run.py script NAME.py  one of the benchmarks or galleries in scripts/
    python3 scripts/run.py test            ruff, mypy, and pytest on bpy 4.5
    python3 scripts/run.py test --all      also the Blender-facing tests on bpy 4.2 and 5.3

Environments are kept in .venv/. This file runs on Python 3.8, so that it can say what is missing.
"""

from __future__ import annotations

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from threading import Lock  # noqa: TID251 (this script is no part of the extension)
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Environment(NamedTuple):
    name: str
    python: str
    pins: tuple[str, ...] = ()


# Each numpy is the one that the Blender application of that version bundles.
BPY_42 = Environment("bpy-4.2", "3.11", ("bpy==4.2.*", "numpy==1.24.*"))
BPY_45 = Environment("bpy-4.5", "3.11", ("bpy==4.5.*", "numpy==1.26.*"))
BPY_53 = Environment("bpy-5.3", "3.13", ("bpy==5.3.*",))

RENDER_LIBRARIES = [
    *("libegl1", "libegl-mesa0", "libgl1", "libgl1-mesa-dri", "libglx-mesa0", "libsm6"),
    *("libxfixes3", "libxi6", "libxkbcommon0", "libxrender1", "libxxf86vm1"),
]
TEST_TOOLS = ["git", "glslang-tools"]
#: pytest's status when its arguments select nothing.
NO_TESTS = 5
#: An editable install writes into the clone, so two at once would spoil each other.
EDITABLE_INSTALL = Lock()


class Failure(Exception):
    """Its message is for the user."""


def run(*command: str | Path) -> None:
    sys.exit(subprocess.call([str(word) for word in command]))


def quietly(*command: str | Path, cwd: Path = ROOT, fine: tuple[int, ...] = (0,)) -> str:
    """The command's output, which is shown only if it fails."""
    words = [str(word) for word in command]
    variables = {**os.environ, "PYTHONIOENCODING": "utf-8"}
    result = subprocess.run(
        words, cwd=cwd, env=variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    output = result.stdout.decode("utf-8", "replace")
    if result.returncode not in fine:
        raise Failure(f"{output}{' '.join(words)} ended with status {result.returncode}.")
    return output


def output_of(*command: str | Path) -> str:
    result = subprocess.run([str(word) for word in command], capture_output=True)
    return os.fsdecode(result.stdout).strip() if result.returncode == 0 else ""


def install_system_packages(packages: list[str]) -> None:
    if sys.platform != "linux":
        return
    if not shutil.which("apt-get"):
        print("Blender needs your distribution's equivalents of:", *packages, file=sys.stderr)
        return
    missing = [
        package
        for package in packages
        if "ok installed" not in output_of("dpkg-query", "-W", "-f=${Status}", package)
    ]
    if not missing:
        return
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if sudo and not (shutil.which("sudo") and output_of(*sudo, "echo", "allowed")):
        raise Failure(
            "System libraries are missing. Run this line, then try again:\n"
            f"  sudo apt-get update && sudo apt-get install -y {' '.join(missing)}"
        )
    print("Installing", *missing, "...", flush=True)
    quietly(*sudo, "apt-get", "update", "-qq")
    quietly(*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing)


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    commands: list[list[str]] = [
        [sys.executable],
        [f"python{version}"],
        ["py", f"-{version}"],
        *([str(path)] for path in pyenv.glob(f"versions/{version}.*/bin/python")),
    ]
    if shutil.which("uv"):
        commands.append([output_of("uv", "python", "find", version)])
    probe = (  # As bytes, since print() would spoil a path that the code page cannot spell.
        f"import os, sys; sys.version.startswith('{version}.') "
        "and sys.stdout.buffer.write(os.fsencode(sys.executable))"
    )
    found = (output_of(*command, "-c", probe) for command in commands if shutil.which(command[0]))
    return next((path for path in found if path), None)


def tool(environment: Environment, name: str) -> Path:
    folder = "Scripts" if os.name == "nt" else "bin"
    return ROOT / ".venv" / environment.name / folder / name


def python_for(environment: Environment) -> str:
    python = find_python(environment.python)
    if python is None:
        raise Failure(
            f"{environment.name} needs Python {environment.python}, which was not found. "
            "Run one of these lines, then try again:\n"
            f"  uv python install {environment.python}\n  pyenv install {environment.python}"
        )
    return python


def prepare(environment: Environment, extra: str | None = None) -> None:
    """Install its pins, and the project with an extra, unless an earlier run already has."""
    folder = ROOT / ".venv" / environment.name
    wanted = [extra, *environment.pins, (ROOT / "pyproject.toml").read_text("utf-8")]
    stamp = folder / f"installed-{zlib.crc32(repr(wanted).encode()):08x}"
    if stamp.exists():
        return
    print(f"Installing {environment.name} into {folder} ...\n", end="", flush=True)
    if not (folder / "pyvenv.cfg").exists():
        quietly(python_for(environment), "-m", "venv", folder)
    pip = ["-m", "pip", "install", "-q", "--disable-pip-version-check", "--no-compile"]
    quietly(tool(environment, "python"), *pip, *environment.pins)
    if extra:
        with EDITABLE_INSTALL:
            quietly(tool(environment, "python"), *pip, "-e", f".[{extra}]", *environment.pins)
    stamp.touch()


def build_zip(target: str | None) -> None:
    """The same files as `blender --command extension build` takes, by the manifest's own list."""
    manifest = ROOT / "blender_manifest.toml"
    text = manifest.read_text("utf-8")
    fields = dict(re.findall(r'^(\w+) = "(.*)"$', text, re.MULTILINE))
    parts = [ROOT / name for name in re.findall(r'"!/(.+)"', text)]
    files = [manifest, *parts, *(file for part in parts for file in sorted(part.rglob("*")))]
    path = Path(target or f"{fields['id']}-{fields['version']}.zip").absolute()
    try:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for file in filter(Path.is_file, files):
                name = file.relative_to(ROOT)
                if not any(part.startswith((".", "__pycache__")) for part in name.parts):
                    archive.write(file, name)
    except OSError as error:
        raise Failure(f"Could not write {path}: {error.strerror}.") from error
    print(f"Wrote {path}. Drop it on Blender's window.")


def lint(environment: Environment) -> str:
    read_extra = (
        "import json, sys, tomllib; project = tomllib.load(open(sys.argv[1], 'rb'))['project']; "
        "print(json.dumps(project['optional-dependencies']['lint']))"
    )
    extra = output_of(python_for(environment), "-c", read_extra, ROOT / "pyproject.toml")
    linters = Environment("lint", environment.python, tuple(json.loads(extra)))
    prepare(linters)
    output = quietly(tool(linters, "ruff"), "check")
    output += quietly(tool(linters, "ruff"), "format", "--check")
    # mypy takes the package's name from its folder, and a clone can have any name.
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "wang_textures")
        for part in ("shader_nodes", "wang_addon"):
            shutil.copytree(ROOT / part, package / part)
        shutil.copy(ROOT / "__init__.py", package)
        shutil.copytree(ROOT / "scripts", Path(scratch, "scripts"))
        options = [f"--config-file={ROOT}/pyproject.toml", f"--cache-dir={ROOT}/.mypy_cache"]
        mypy = tool(linters, "mypy")
        return output + quietly(mypy, *options, "wang_textures", "scripts", cwd=Path(scratch))


def test(default: Environment, others: list[Environment], arguments: list[str]) -> None:
    """Each check starts as soon as its environment is installed. The first reports as it goes.

    The default version's tests are split in three, so that every version's longest run is the
    marked tests. They then end together, and no core waits. Arguments ask for one plain run.
    """
    # Several threads in each would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    started = time.monotonic()
    marked = ["-m", "blender"]

    def pytest(environment: Environment, selection: list[str], live: bool = False) -> str:
        installs[environment].result()
        libraries.result()
        command = [str(tool(environment, "pytest")), *arguments, *selection]
        if not live:
            return quietly(*command, fine=(0, NO_TESTS) if arguments else (0,))
        if status := subprocess.call(command, cwd=ROOT):
            raise Failure(f"pytest ended with status {status}. Its report is the first above.")
        return ""

    # Checks wait for installs, so there must be a thread for each of both.
    with ThreadPoolExecutor(2 * len(others) + 5) as pool:
        libraries = pool.submit(install_system_packages, RENDER_LIBRARIES + TEST_TOOLS)
        installs = {each: pool.submit(prepare, each, "test") for each in (default, *others)}
        checks = {default.name: pool.submit(pytest, default, [] if arguments else marked, True)}
        if not arguments:
            for name, paths in (("baking", ["tests/bake"]), ("the rest", ["--ignore=tests/bake"])):
                checks[name] = pool.submit(pytest, default, ["-m", "not blender", *paths])
        checks.update({other.name: pool.submit(pytest, other, marked) for other in others})
        checks["lint"] = pool.submit(lint, default)
    libraries.result()
    failed = [name for name, check in checks.items() if not report(name, check)]
    print()
    for name in checks:
        print(f"{name}: {'FAILED' if name in failed else 'passed'}")
    print(f"Took {time.monotonic() - started:.0f} s.")
    sys.exit(1 if failed else 0)


def report(name: str, check: Future[str]) -> bool:
    """Print what a check had to say, and tell whether it passed."""
    try:
        output, passed = check.result(), True
    except Failure as failure:
        output, passed = str(failure), False
    if output:
        print(f"\n{name}:\n{output.rstrip()}", flush=True)
    return passed


def main(arguments: list[str]) -> None:
    if not arguments or arguments == ["script"]:
        sys.exit(__doc__)
    command, *rest = arguments
    if command == "zip":
        if len(rest) > 1 or not all(name.endswith(".zip") for name in rest):
            raise Failure("zip takes one argument at most: a file whose name ends in .zip.")
        build_zip(rest[0] if rest else None)
        return
    default = BPY_53 if not find_python(BPY_45.python) and find_python(BPY_53.python) else BPY_45
    if command == "test":
        others = [v for v in (BPY_42, BPY_45, BPY_53) if "--all" in rest and v != default]
        test(default, others, [word for word in rest if word != "--all"])
    install_system_packages(RENDER_LIBRARIES)
    if command == "script":
        prepare(default, "benchmark")
        run(tool(default, "python"), ROOT / "scripts" / rest[0], *rest[1:])
    else:
        prepare(default, "glsl")
        run(tool(default, "wang-textures"), *arguments)


if __name__ == "__main__":
    # Redirected on Windows, the output has a legacy code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        main(sys.argv[1:])
    except Failure as failure:
        sys.exit(str(failure))
