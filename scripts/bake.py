"""Run a wang-textures command in the Blender application, with nothing installed.

blender -b -P scripts/bake.py -- bake SOURCE -o BAKE
"""

import importlib
import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    # The checkout's folder can have any name, so it is imported by its path.
    spec = importlib.util.spec_from_file_location("wang_textures", ROOT / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{ROOT} is not a checkout of Wang Textures.")
    package = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    words = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else ["--help"]
    return importlib.import_module("wang_textures.wang_addon.cli").main(words)


if __name__ == "__main__":
    sys.exit(main())
