"""`python -m hyperspread`."""

from hyperspread.cli.app import main

main()
