"""One driver a folder. The lock is the kernel's, so it goes when its holder does."""

import fcntl
import time
from pathlib import Path
from typing import BinaryIO

from hubray.errors import StoreError


def acquire(folder: Path) -> BinaryIO:
    """Held until the returned file is closed."""
    file = (folder / ".lock").open("ab")
    for _ in range(10):  # `is_held` takes the lock for an instant
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return file
        except BlockingIOError:
            time.sleep(0.05)
    file.close()
    raise StoreError(f"{folder} is locked: another `hubray run` is working on it. Wait for it, or choose another --out")


def is_held(folder: Path) -> bool:
    try:
        with (folder / ".lock").open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
