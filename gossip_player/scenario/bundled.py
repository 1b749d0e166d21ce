"""The scenarios that ship with the program."""

from pathlib import Path

from gossip_player.base.errors import InputError, suggestion

BUNDLED = ("lab", "campus", "square")


def find(name: str | Path, suffix: str) -> Path:
    """A bundled name such as `lab`, or a path."""
    if isinstance(name, str) and name.lower() in BUNDLED:
        package = Path(__file__).resolve().parent.parent
        installed = package / "data"
        return (
            (installed if installed.is_dir() else package.parent) / "cfg" / (name.lower() + suffix)
        )
    if not Path(name).suffix and not Path(name).exists():
        hint = suggestion(str(name), BUNDLED) or f"; give {', '.join(BUNDLED)} or a {suffix} file"
        raise InputError(f"{name}: no such file{hint}")
    return Path(name)
