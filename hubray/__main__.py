"""`python -m hubray`."""

from hubray.cli import main

main()
