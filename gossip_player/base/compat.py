"""What Python 3.10 lacks. ROS 2 Humble runs on it."""

import sys

if sys.version_info >= (3, 11):
    from typing import Unpack

    import tomllib
else:
    import tomli as tomllib
    from typing_extensions import Unpack

__all__ = ["Unpack", "add_note", "module_command", "tomllib"]


def add_note(error: BaseException, note: str) -> None:
    vars(error).setdefault("__notes__", []).append(note)


def module_command(module: str) -> list[str]:
    """As `python -P -m`: no file in the working folder can take the place of a library."""
    if sys.version_info >= (3, 11):
        return [sys.executable, "-P", "-m", module]
    run = f"runpy.run_module({module!r}, run_name='__main__', alter_sys=True)"
    leave_out = "import sys; sys.path[:] = filter(None, sys.path)"
    return [sys.executable, "-c", f"{leave_out}; import runpy; {run}"]
