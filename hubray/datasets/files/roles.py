"""The headings and names by which tables say what they hold."""

import re

from hubray.errors import InputError, did_you_mean
from hubray.reading.grid import Cell, as_text, words

ROLES = ("demand", "distance", "link_costs", "nodes")

_DEMAND = {"demand", "flow", "traffic", "volume", "trip", "passenger", "weight", "quantity", "amount"}
_DISTANCE = {"distance", "dist", "km", "mile", "length"}
_LINK = {"link", "edge"}

_COLUMNS = {
    "origin": ("origin", "from", "source", "src", "orig", "o", "i"),
    "destination": ("destination", "to", "target", "dest", "dst", "d", "j"),
    "id": ("id", "index", "number", "no", "nr", "code"),
    "name": ("name", "node", "city", "label", "location", "place", "site", "airport"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "hub_costs": ("hub cost", "fixed cost", "fixed hub cost", "hub fixed cost", "setup cost", "opening cost", "cost"),
    "candidates": ("candidate", "candidate hub", "hub candidate", "can be hub", "potential hub"),
}
_FILLERS = {"is", "coord", "coordinate", "deg", "degree"}
_OF_A_NODE = {"node", "city", "id", "name", "code"}


def _singulars(cell: Cell) -> list[str]:
    return [word.removesuffix("s") if len(word) > 3 else word for word in words(cell)]


def matrix_role(cell: Cell) -> str | None:
    """What a matrix or an origin-destination column of this name holds; None if it says nothing, or two things."""
    found = set(_singulars(cell))
    if found & _LINK and found & {"cost", "fixed", "price"} or found == {"fixed", "cost"}:
        return "link_costs"
    is_demand = bool(found & _DEMAND) or found - {"matrix"} in ({"w"}, {"od"}, {"wij"})
    is_distance = bool(found & _DISTANCE) or found - {"matrix", "unit"} in ({"c"}, {"cij"}, {"cost"})
    return None if is_demand == is_distance else "demand" if is_demand else "distance"


def column_role(cell: Cell) -> str | None:
    """What a column of a node table, or an end of an origin-destination list, holds."""
    found = [word for word in _singulars(cell) if word not in _FILLERS]
    phrases = [" ".join(found), " ".join(word for word in found if word not in _OF_A_NODE)]
    if len(found) == 2 and found[1] in ("id", "name", "code", "number"):
        phrases.append(found[1])
    if as_text(cell) == "#":
        return "id"
    return next((role for phrase in phrases for role, names in _COLUMNS.items() if phrase in names), None)


def parse_choices(sheet: str | None) -> list[tuple[str | None, str]]:
    """(role, name) pairs from `flows 2024, distance=km`."""
    choices: list[tuple[str | None, str]] = []
    for part in filter(str.strip, (sheet or "").split(",")):
        written, is_assigned, name = part.partition("=")
        role = re.sub(r"[-\s]+", "_", written.strip().lower())
        role = role if role in ROLES else matrix_role(written) or role
        if is_assigned and role not in ROLES:
            raise InputError(f"sheet: unknown role '{written.strip()}'; {did_you_mean(role, ROLES)}")
        choices.append((role, name.strip()) if is_assigned else (None, written.strip()))
    return choices
