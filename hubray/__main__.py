"""The entry point of `hubray` and `python -m hubray`."""

import signal


def main() -> None:
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)  # or Ctrl-C during the import prints a traceback
    from hubray import cli

    signal.signal(signal.SIGINT, before)
    cli.main()


if __name__ == "__main__":
    main()
