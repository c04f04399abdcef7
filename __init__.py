"""Wang Textures: materials that never repeat. Blender's entry point, and the Python API.

Everything is imported on first use, so that the command line starts without numpy or bpy.
"""

from importlib import import_module
from typing import Any


def register() -> None:
    import_module(".wang_addon.ui.registration", __name__).register()


def unregister() -> None:
    import_module(".wang_addon.ui.registration", __name__).unregister()


def __getattr__(name: str) -> Any:
    # Blender probes add-ons for names such as bl_info, which should not cost an import.
    if not name.startswith(("_", "bl_")):
        api = import_module(".wang_addon.api", __name__)
        if name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
