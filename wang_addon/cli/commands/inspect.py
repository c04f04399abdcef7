"""Show how a source would be read: its maps, its size, and the files left out."""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from ...core.errors import printable
from ...core.steps import finish
from ..arguments.sources import add_source_arguments, options_from

if TYPE_CHECKING:
    from ...sources.load import Inspection


def describe(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, for other programs")
    add_source_arguments(parser)


def run(arguments: Namespace) -> None:
    from ...sources.load import inspect_set

    inspection = finish(inspect_set(arguments.sources, options_from(arguments)))
    print(json.dumps(_as_data(inspection), indent=2) if arguments.json else _as_text(inspection))


def _as_data(inspection: "Inspection") -> dict[str, Any]:
    found = inspection.found
    maps = {
        role: {
            "file": choice.file.name,
            "channel": choice.channel,
            "inverted": choice.inverted,
            "size": choice.header.size,
            "bits": choice.header.bits,
        }
        for role, choice in found.maps.items()
    }
    return {
        "name": found.name,
        "maps": maps,
        "normal_convention": found.normal_convention,
        "size": inspection.size,
        "resolution": found.resolution,
        "seamless": inspection.seamless,
        "ignored": list(found.ignored),
        "ignored_because": found.ignored,
        "variants": found.variants,
        "notes": found.notes,
    }


def _as_text(inspection: "Inspection") -> str:
    found = inspection.found
    width, height = inspection.size
    lines = [f"{found.name}: {width} × {height}, {'' if inspection.seamless else 'not '}seamless"]
    for role, choice in found.maps.items():
        header = choice.header
        details = [f"{header.bits}-bit{' float' if header.floating else ''}"]
        if role == "normal":
            details.append("DirectX" if found.normal_convention == "directx" else "OpenGL")
        lines.append(f"  {role:10} {choice.describe()}, {', '.join(details)}")
    lines += [f"  {'ignored':10} {name}: {reason}" for name, reason in found.ignored.items()]
    return "\n".join(map(printable, lines + found.notes))
