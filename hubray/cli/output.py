"""Results go to standard output; messages go to standard error."""

import re
import sys


def printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def show(text: str) -> None:
    print(printable(text))


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)
