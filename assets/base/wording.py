"""Phrases that messages share."""

from collections.abc import Iterable


def some_of(names: Iterable[object], most: int = 5) -> str:
    """Such as "A, B, C and 4 more"."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
