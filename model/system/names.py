"""Names that things of different kinds may share. `unit:3` is the unit named 3."""

from collections.abc import Container, Mapping


def meanings(text: str, names: Mapping[str, Container[str]]) -> list[tuple[str, str]]:
    """Each kind and name that `text` can stand for, given the names of each kind."""
    kind, _, name = (part.strip() for part in text.partition(":"))
    if name in names.get(kind.lower(), ()):
        return [(kind.lower(), name)]
    return [(kind, text) for kind, known in names.items() if text in known]


def ambiguity(found: list[tuple[str, str]]) -> str:
    """What to tell the user of a name with several meanings."""
    kinds = " and a ".join(kind for kind, _ in found)
    ways = " or ".join(f"'{kind}:{name}'" for kind, name in found)
    return f"'{found[0][1]}' is the name of a {kinds}; write {ways}"
