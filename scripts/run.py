#!/usr/bin/env python3
"""Set up everything that a fresh machine lacks, then run the command line or the checks.

    python3 scripts/run.py demo            any wang-textures command works here
    python3 scripts/run.py test            ruff, mypy, and pytest on bpy 4.5
    python3 scripts/run.py script NAME.py  one of the benchmarks or galleries in scripts/
    python3 scripts/run.py test --all      also the Blender-facing tests on bpy 4.2 and 5.2

Environments are kept in .venv/. This file runs on Python 3.8, so that it can say what is missing.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Environment(NamedTuple):
    name: str
    python: str
    pins: tuple[str, ...] = ()


# Each numpy is the one that the Blender application of that version bundles.
BPY_42 = Environment("bpy-4.2", "3.11", ("bpy==4.2.*", "numpy==1.24.*"))
BPY_45 = Environment("bpy-4.5", "3.11", ("bpy==4.5.*", "numpy==1.26.*"))
BPY_52 = Environment("bpy-5.2", "3.13", ("bpy==5.2.*",))

RENDER_LIBRARIES = [
    *("libegl1", "libegl-mesa0", "libgl1", "libgl1-mesa-dri", "libglx-mesa0", "libsm6"),
    *("libxfixes3", "libxi6", "libxkbcommon0", "libxrender1", "libxxf86vm1"),
]
TEST_TOOLS = ["git", "glslang-tools"]


def run(*command: str | Path, cwd: Path | None = None) -> None:
    status = subprocess.call([str(word) for word in command], cwd=cwd)
    if status:
        sys.exit(status)


def output_of(*command: str | Path) -> str:
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    return result.stdout.strip() if result.returncode == 0 else ""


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
        sys.exit(
            "System libraries are missing. Run this line, then try again:\n"
            f"  sudo apt-get update && sudo apt-get install -y {' '.join(missing)}"
        )
    run(*sudo, "apt-get", "update", "-qq")
    run(*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing)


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
    probe = f"import sys; sys.version.startswith('{version}.') and print(sys.executable)"
    found = (output_of(*command, "-c", probe) for command in commands if shutil.which(command[0]))
    return next((path for path in found if path), None)


def tool(environment: Environment, name: str) -> Path:
    folder = "Scripts" if os.name == "nt" else "bin"
    return ROOT / ".venv" / environment.name / folder / name


def prepare(environment: Environment, requirements: list[str]) -> None:
    """Create the environment and install into it, unless an earlier run already has."""
    folder = ROOT / ".venv" / environment.name
    wanted = [*requirements, *environment.pins, (ROOT / "pyproject.toml").read_text()]
    stamp = folder / f"installed-{zlib.crc32(repr(wanted).encode()):08x}"
    if stamp.exists():
        return
    if not (folder / "pyvenv.cfg").exists():
        python = find_python(environment.python)
        if python is None:
            sys.exit(
                f"{environment.name} needs Python {environment.python}, which was not found. "
                "Run one of these lines, then try again:\n"
                f"  uv python install {environment.python}\n  pyenv install {environment.python}"
            )
        run(python, "-m", "venv", folder)
    print(f"Installing {environment.name} into {folder} ...", flush=True)
    pip = ["-m", "pip", "install", "-q", "--disable-pip-version-check"]
    run(tool(environment, "python"), *pip, *requirements, *environment.pins, cwd=ROOT)
    stamp.touch()


def lint(environment: Environment) -> None:
    read_extra = (
        "import json, sys, tomllib; project = tomllib.load(open(sys.argv[1], 'rb'))['project']; "
        "print(json.dumps(project['optional-dependencies']['lint']))"
    )
    extra = output_of(tool(environment, "python"), "-c", read_extra, ROOT / "pyproject.toml")
    linters = Environment("lint", environment.python)
    prepare(linters, json.loads(extra))
    run(tool(linters, "ruff"), "check", cwd=ROOT)
    run(tool(linters, "ruff"), "format", "--check", cwd=ROOT)
    # mypy takes the package's name from its folder, and a clone can have any name.
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "wang_textures")
        for part in ("shader_nodes", "wang_addon"):
            shutil.copytree(ROOT / part, package / part)
        shutil.copy(ROOT / "__init__.py", package)
        shutil.copytree(ROOT / "scripts", Path(scratch, "scripts"))
        options = [f"--config-file={ROOT}/pyproject.toml", f"--cache-dir={ROOT}/.mypy_cache"]
        run(tool(linters, "mypy"), *options, "wang_textures", "scripts", cwd=Path(scratch))


def test(default: Environment, others: list[Environment], arguments: list[str]) -> None:
    """The other versions run beside the default one, and report after it."""
    # Several threads in each would only fight over the cores.
    variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ}

    def pytest(environment: Environment, *selection: str) -> subprocess.CompletedProcess[bytes]:
        command = [str(tool(environment, "pytest")), *selection, *arguments]
        return subprocess.run(command, cwd=ROOT, env=variables, capture_output=bool(selection))

    with ThreadPoolExecutor(1) as beside:
        waiting = [beside.submit(pytest, other, "-m", "blender") for other in others]
        results = [pytest(default), *(future.result() for future in waiting)]
    for index, result in enumerate(results[1:]):
        print(f"\n{others[index].name}:", flush=True)
        sys.stdout.buffer.write(result.stdout + result.stderr)
    sys.exit(next((result.returncode for result in results if result.returncode), 0))


def main(arguments: list[str]) -> None:
    if not arguments:
        sys.exit(__doc__)
    default = BPY_52 if not find_python(BPY_45.python) and find_python(BPY_52.python) else BPY_45
    install_system_packages(RENDER_LIBRARIES + (TEST_TOOLS if arguments[0] == "test" else []))
    if arguments[0] == "script" and arguments[1:]:
        prepare(default, ["-e", ".[benchmark]"])
        run(tool(default, "python"), ROOT / "scripts" / arguments[1], *arguments[2:])
        return
    if arguments[0] != "test":
        prepare(default, ["-e", ".[glsl]"])
        run(tool(default, "wang-textures"), *arguments)
        return
    pytest_arguments = [word for word in arguments[1:] if word != "--all"]
    others = [BPY_42, BPY_52] if "--all" in arguments else []
    for environment in (default, *others):
        prepare(environment, ["-e", ".[test]"])
    lint(default)
    test(default, others, pytest_arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
