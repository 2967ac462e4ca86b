"""The table of keys. Each is a key of a spec, a flag of `hubray solve`, and a column of the stored runs."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hubray.engines import ENGINES
from hubray.errors import InputError, did_you_mean
from hubray.methods import CONNECTIVITY_SEPARATIONS, DEFAULT_METHOD, DEMAND_SEPARATIONS, METHODS
from hubray.parameters import values
from hubray.vocabulary import ALLOCATIONS, MAX_NODES, MODELS

HUB_COST_SOURCES = ("ebery", "loose", "tight", "file")
USER_METHOD = r"[^\W\d][\w.]*:[^\W\d][\w.]*"


@dataclass(frozen=True)
class Key:
    help: str
    parse: Callable[[str], Any]
    kind: str = "number"
    """What an editor should expect: `number`, `integer`, `string`, or `either` a number or a string."""
    choices: tuple[str, ...] = ()
    default: Any = None
    """None where there is none, or where it depends on other keys."""


def _one_of(help: str, choices: tuple[str, ...], default: str | None = None) -> Key:
    return Key(help, values.choice(choices), "string", choices, default)


def _method(text: str) -> str:
    if ":" not in text and "." not in text:
        return values.choice(METHODS)(text)
    if not re.fullmatch(USER_METHOD, text):
        raise ValueError(f"'{text}' is not of the form package.module:function")
    return text


def _hub_costs(text: str) -> str:
    return f"{values.number(text):.15g}" if re.match(r"[\d.+-]", text) else values.choice(HUB_COST_SOURCES)(text)


_seed = values.whole(0, 2**32 - 1)

KEYS: dict[str, Key] = {
    "dataset": Key("cab, ap, ap-orlib, cab10, synthetic, or the path of your own network.", str, "string"),
    "n": Key("The number of nodes. Default: all.", values.whole(1, MAX_NODES), "integer"),
    "instance_seed": Key("Which synthetic network. Default: the seed.", _seed, "integer"),
    "sheet": Key("The sheets to read where a file has a choice: names, or role=name, with commas.", str, "string"),
    "model": _one_of("What is to be optimised.", MODELS, "h-median"),
    "allocation": _one_of("Whether a node uses one hub or any.", ALLOCATIONS, "single"),
    "p": Key("The number of hubs of a p-median.", values.whole(1, MAX_NODES), "integer"),
    "alpha": Key("The cost factor of hub arcs. Default: the dataset's.", values.number),
    "gamma": Key("The cost factor of access arcs. Default: the dataset's.", values.number),
    "theta": Key("The cost factor of distribution arcs. Default: the dataset's.", values.number),
    "hub_costs": Key(
        "ebery, loose, tight, file, or one number for all hubs. Default: a file's own, else ebery.",
        _hub_costs,
        "either",
        HUB_COST_SOURCES,
    ),
    "hub_cost_divisor": Key("Divides the hub costs. Default: 1; for ebery 2, or 10 with g-fb.", values.positive),
    "link_costs": _one_of("Where link costs come from. Default: a file's own, else wandelt.", ("wandelt", "file")),
    "link_cost_factor": Key("Multiplies the link costs.", values.number, default=1.0),
    "flow_bound_factor": Key(
        "An open g-fb link carries this many times its ends' demand.", values.number, default=25.0
    ),
    "method": Key(
        f"{', '.join(METHODS)}, or package.module:function.", _method, "string", tuple(METHODS), DEFAULT_METHOD
    ),
    "engine": _one_of("The MIP solver of the paper's methods.", ("auto", *ENGINES), "auto"),
    "demand_cuts": _one_of("How demand cuts are separated.", DEMAND_SEPARATIONS, "gusfield"),
    "connectivity_cuts": _one_of("How connectivity cuts are separated.", CONNECTIVITY_SEPARATIONS, "gusfield"),
    "time_limit": Key("For one run: seconds, or 10m, 2h, 2:00:00. Default: none.", values.duration, "either"),
    "memory_limit": Key("For one run, such as 4GB. Default: none.", values.memory, "either"),
    "mip_gap": Key("The relative gap at which a run is optimal.", values.fraction, "either", default=1e-6),
    "seed": Key("Seeds the engine, and picks the synthetic network.", _seed, "integer", default=0),
}

DEFAULTS = {name: key.default for name, key in KEYS.items()}


def key_name(text: str) -> str:
    """The key that is meant, whatever the case and whether with dashes or underscores."""
    name = re.sub(r"[-\s]+", "_", text.strip().lower())
    if name not in KEYS:
        raise ValueError(f"unknown key '{text}'; {did_you_mean(name, KEYS)}")
    return name


def parse_value(name: str, text: str) -> Any:
    try:
        if not text.strip():
            raise ValueError("the value is missing")
        return KEYS[name].parse(text.strip())
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def parse_all(given: Mapping[str, object]) -> dict[str, Any]:
    """From flags or keyword arguments. None stands for a key that is not given."""
    try:
        return {
            key_name(key): parse_value(key_name(key), str(value)) for key, value in given.items() if value is not None
        }
    except ValueError as error:
        raise InputError(str(error)) from None
