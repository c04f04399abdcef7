"""Use the extension in a real Blender window, with real clicks, and check what happens.

    python scripts/walkthrough/main.py SHARED [--pictures docs/images] -- blender

SHARED holds the sample sets and photos. It needs Linux with Xvfb, xdotool and ImageMagick.
This side builds the zip, starts Blender on a virtual screen, and works the mouse and keyboard for
steps.py, which runs inside.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WIDTH, HEIGHT = 1280, 1000
PATIENCE = 1800
SET, PHOTO = "textures/cobblestone_floor_04", "photos/cracked-wall.jpg"


def serve(blender: subprocess.Popen[bytes], folder: Path, environment: dict[str, str]) -> None:
    """Run each command that the steps ask for. Removing its file tells them that it is done."""
    request, deadline = folder / "request.json", time.monotonic() + PATIENCE
    while blender.poll() is None and time.monotonic() < deadline:
        if request.exists():
            subprocess.run(json.loads(request.read_text("utf-8")), env=environment, check=True)
            request.unlink()
        time.sleep(0.02)


def walk(command: list[str], folder: Path, only: list[str]) -> None:
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(folder / "user")}
    subprocess.run(
        [sys.executable, ROOT / "scripts/run.py", "zip", folder / "addon.zip"], check=True
    )
    screen = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    with subprocess.Popen(screen, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stdout
            environment["DISPLAY"] = f":{server.stdout.readline().strip()}"
            window = ["--factory-startup", "--window-geometry", "0", "0", str(WIDTH), str(HEIGHT)]
            steps = ["--python", str(ROOT / "scripts" / "walkthrough/steps.py")]
            words = [*command, *window, *steps, "--", str(folder), *only]
            with subprocess.Popen(words, cwd=ROOT, env=environment) as blender:
                try:
                    serve(blender, folder, environment)
                finally:
                    blender.kill()
        finally:
            server.terminate()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder of sample files")
    parser.add_argument("blender", nargs="+", help="the command that starts Blender")
    parser.add_argument("--pictures", type=Path, help="where to put the screenshots")
    parser.add_argument("--only", action="append", default=[], help="one chapter, by name")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="walk") as name:
        folder = Path(name)
        (folder / "samples").symlink_to(arguments.shared.resolve())
        shutil.copytree(arguments.shared / SET, folder / "set")
        shutil.make_archive(str(folder / "download"), "zip", folder / "set")
        (folder / "photo").mkdir()
        shutil.copy(arguments.shared / PHOTO, folder / "photo")
        walk(arguments.blender, folder, arguments.only)
        if arguments.pictures:
            arguments.pictures.mkdir(parents=True, exist_ok=True)
            for picture in folder.glob("*.jpg"):
                shutil.copy(picture, arguments.pictures)
        return 0 if (folder / "passed").exists() else 1


if __name__ == "__main__":
    sys.exit(main())
