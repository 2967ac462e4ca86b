"""Errors that are shown to the user as a message, without a traceback."""

import difflib
from collections.abc import Iterable


class HubrayError(Exception):
    """Something the user can mend. The message names the place and the cause."""


class InputError(HubrayError, ValueError):
    """A spec, flag, array or data file that is wrong or ambiguous."""


class EngineError(HubrayError):
    """An engine is missing, lacks a licence for the model, or failed."""


class TooLargeError(HubrayError, MemoryError):
    """A model whose estimated size does not fit in memory."""


class InvalidSolutionError(HubrayError, ValueError):
    """A solution that breaks a rule of its problem."""


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    known = list(choices)
    nearest = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(known)}"
