"""Wang Textures: materials that never repeat. Blender's entry point, and the Python API.

Everything is imported on first use, so that the command line starts without numpy or bpy.
"""

from typing import Any


def register() -> None:
    from .wang_addon.ui import registration

    registration.register()


def unregister() -> None:
    from .wang_addon.ui import registration

    registration.unregister()


def __getattr__(name: str) -> Any:
    # Blender probes add-ons for names such as bl_info, which should not cost an import.
    if not name.startswith(("_", "bl_")):
        from .wang_addon import api

        if name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
