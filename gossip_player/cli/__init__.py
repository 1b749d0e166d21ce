"""The commands, a file each. They parse flags, call `api`, and print.

They import the rest only once they run, so that `--help` is quick. `main` turns errors into exit
codes.
"""
