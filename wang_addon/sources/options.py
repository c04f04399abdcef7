"""What a user can say about a source."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceOptions:
    """The defaults read the source as it comes."""
