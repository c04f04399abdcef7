"""What the add-on adds to Blender."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

#: Each has `register` and `unregister`. A panel's parent comes before it.
_MODULES = ("panels", "pattern_ui", "osl_ui")


def _modules() -> list[Any]:
    return [
        import_module(f".{n}", __package__) for n in _MODULES if find_spec(f".{n}", __package__)
    ]


def register() -> None:
    for module in _modules():
        module.register()


def unregister() -> None:
    for module in reversed(_modules()):
        module.unregister()
