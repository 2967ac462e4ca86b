"""Ctrl-C and SIGTERM while a campaign runs.

Raising an exception wherever a signal finds the driver does not work: Python drops it in a fork hook or a finaliser,
Ray crashes on it while half started, and a native call delays it for as long as it likes.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM)
RESULTS_IN_HAND = threading.Lock()
"""Held while there may be results that are not yet stored."""
_LONGEST_WAIT_SECONDS = 5
"""For results in hand. A driver whose cluster has gone never lets go of them."""
_SHOW_CURSOR = b"\x1b[?25h"
_NO_SIGNAL = b"\0"
_received: list[int] = []


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Yields the signals noted, also in enclosing blocks. If there are any, it ends with KeyboardInterrupt."""
    numbers = STOPPING_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = [signal.signal(number, lambda number, _: _received.append(number)) for number in numbers]
    try:
        yield _received
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if _received:
            first = _received[0]
            _received.clear()
            raise KeyboardInterrupt(first) from None


@contextmanager
def exit_on_signal(farewell: str) -> Iterator[None]:
    """Ends the process on a signal, as soon as the results in hand are stored, whatever its main thread is doing.

    Nothing needs unwinding, since the store, its lock and the janitor are made to survive SIGKILL.
    """
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    watcher = threading.Thread(target=_watch, args=(reading, farewell), daemon=True)
    watcher.start()
    # Python writes each signal's number here at once, whereas handlers wait for the main thread.
    before = signal.set_wakeup_fd(writing)
    os.register_at_fork(after_in_child=_leave_signals_to_the_child)
    try:
        with deferred_signals():
            yield
    finally:
        signal.set_wakeup_fd(before)
        os.write(writing, _NO_SIGNAL)  # a forked child may hold the pipe open
        watcher.join()
        os.close(writing)
        os.close(reading)


def _leave_signals_to_the_child() -> None:
    """A user's module may fork as it is imported, and a signal to that process is none to the driver."""
    signal.set_wakeup_fd(-1)
    for number in STOPPING_SIGNALS:
        signal.signal(number, signal.SIG_DFL)


def _watch(descriptor: int, farewell: str) -> None:
    while (number := os.read(descriptor, 1)) != _NO_SIGNAL:
        if number[0] in STOPPING_SIGNALS:
            RESULTS_IN_HAND.acquire(timeout=_LONGEST_WAIT_SECONDS)
            try:
                os.write(2, _SHOW_CURSOR * os.isatty(2) + os.fsencode(f"\n{farewell}\n"))
            finally:
                os._exit(128 + number[0])
