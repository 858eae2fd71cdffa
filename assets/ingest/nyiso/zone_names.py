"""New York's load zones as people call them."""

import re

from assets.base.files.sheets import fold
from assets.ingest.nyiso.layouts import ZONES_BY_LETTER

_USUAL_NAMES = {
    "B": ("Genesee",),
    "C": ("Central",),
    "E": ("Mohawk Valley",),
    "F": ("Capital",),
    "G": ("Hudson Valley",),
    "H": ("Millwood",),
    "I": ("Dunwoodie",),
    "J": ("New York City",),
    "K": ("Long Island", "LI"),
}
_LETTERS = {
    fold(name): letter
    for letter, zone in ZONES_BY_LETTER.items()
    for name in (letter, zone, *_USUAL_NAMES.get(letter, ()))
}


def zones_called(text: str) -> list[str]:
    """For such as `J`, `Zone J`, `NYC`, `Long Island` or `G-K`. Empty if it is none of those."""
    ends = re.split(r"\s*(?:[-\u2013]|\b(?:to|through)\b)\s*", text.strip(), flags=re.IGNORECASE)
    letters = [_LETTERS.get(re.sub("^zones?", "", fold(end)), "") for end in ends]
    if len(ends) > 2 or not all(letters):
        return []
    return [zone for letter, zone in ZONES_BY_LETTER.items() if letters[0] <= letter <= letters[-1]]
