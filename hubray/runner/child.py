"""The process in which methods run. It takes jobs from its supervisor, one after another, and dies with it."""

import ctypes
import os
import pickle
import signal
import sys
from multiprocessing.connection import Connection
from pathlib import Path

_SET_PARENT_DEATH_SIGNAL = 1


def main(descriptor: int, supervisor: int, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the driver's to handle
    libc = ctypes.CDLL(None)
    if sys.platform == "linux":
        libc.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    if os.getppid() != supervisor:
        return

    from hubray.runner import user_code
    from hubray.runner.execute import execute

    os.set_inheritable(descriptor, False)
    connection, instance = Connection(descriptor), None
    while True:
        try:
            row, pickled_instance, code = connection.recv()
        except EOFError:
            return
        if pickled_instance is not None:
            instance = pickle.loads(pickled_instance)
        if code is not None:
            user_code.install(code, scratch)
        assert instance is not None
        row = execute(row, instance, tell=connection.send)
        libc.fflush(None)
        connection.send(row)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
