"""Finding the function that a user named. Only the command line and the API name any.

Everywhere else its name is only a label, so no scenario, run folder or message can load code.
"""

import hashlib
import importlib
import secrets
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from gossip_player.base.errors import InputError, suggestion
from gossip_player.base.user_code.calls import code_of, described, line_of

Function = Callable[[Any], Any]
_being_loaded: list[str] = []


@dataclass(frozen=True)
class UserCode:
    """It pickles with its file's text, so a Dask worker needs no copy of the file."""

    role: str  # "rule", "motion" or "radio"
    place: str  # a file's path, or a module's name
    attribute: str
    version: str  # equal only for the same code
    source: bytes | None = None  # of a file
    given: Function | None = None  # through the API

    @property
    def name(self) -> str:
        """For the record: the same on every machine, and never a built-in one."""
        module = Path(self.place).stem if _is_file(self.place) else self.place.rpartition(".")[2]
        return f"{module}:{self.attribute}"

    def function(self) -> Function:
        if self.given is not None:
            return self.given
        module = (
            _imported(self.place) if self.source is None else _executed(self.place, self.source)
        )
        if not hasattr(module, self.attribute):
            hint = suggestion(self.attribute, vars(module))
            raise InputError(f"{self.place}: defines no {self.attribute!r}{hint}")
        function: Function = getattr(module, self.attribute)
        if not callable(function):
            raise InputError(f"{self.place}: {self.attribute} is not a function")
        return function

    def as_flag(self) -> str:
        """What a flag must say for another process to load the same function."""
        flag = f"{self.place}:{self.attribute}"
        if self.given is not None:
            module = sys.modules.get(getattr(self.given, "__module__", ""))
            on_disk = Path(getattr(module, "__file__", None) or "").is_file()
            if not on_disk or getattr(module, self.attribute, None) is not self.given:
                raise InputError(
                    f"the {self.role} {self.name} cannot be sent to the robots' processes; "
                    "define it with def at the top level of a .py file"
                )
            name_or_code(flag, self.role)  # fails here, and not in every robot
        return flag


def name_or_code(given: object, role: str) -> str | UserCode | None:
    """A bare name in lower case, or the user's code, loaded once to be sure that it can be."""
    if _being_loaded:
        raise InputError(
            "it starts a job when it is loaded; put that under `if __name__ == '__main__':`"
        )
    if given is None:
        return None
    if callable(given):
        return _given(given, role)
    if not isinstance(given, str):
        raise InputError(
            f"a {role} is a name, FILE.py:NAME, MODULE:NAME or a function, not {given!r}"
        )
    place, colon, attribute = given.rpartition(":")
    if _is_file(given):
        raise InputError(f"{given}: say which function is the {role}, as {given}:NAME")
    if not colon:
        return given.lower()
    if _is_file(place):
        source = _read(path := Path(place).expanduser())
        code = UserCode(role, str(path.absolute()), attribute, _digest(source), source)
    elif all(part.isidentifier() for part in place.split(".")):
        file = getattr(_imported(place), "__file__", None)
        code = UserCode(role, place, attribute, _digest(_read(Path(file)) if file else b""))
    else:
        raise InputError(f"{given}: give a {role} of your own as FILE.py:NAME or MODULE:NAME")
    code.function()
    return code


def _given(function: Function, role: str) -> UserCode:
    """What a live function depends on cannot be told, so no other has its version."""
    code, module = code_of(function), getattr(function, "__module__", None) or ""
    place = module if "." in module else getattr(sys.modules.get(module), "__file__", None)
    name = getattr(function, "__name__", None) or (code.co_name if code else role)
    return UserCode(role, place or module or "__main__", name, secrets.token_hex(8), given=function)


def _is_file(place: str) -> bool:
    return place.lower().endswith(".py")


def _digest(source: bytes) -> str:
    return hashlib.sha256(source).hexdigest()[:16]


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


@lru_cache(maxsize=32)
def _executed(path: str, source: bytes) -> ModuleType:
    """As a script, it can import what lies beside it; its own name shadows no module."""
    module = ModuleType(f"_rule_{_digest(path.encode() + source)}")
    module.__file__, sys.modules[module.__name__] = path, module
    with _loading(path, Path(path).parent):
        exec(compile(source, path, "exec"), vars(module))
    return module


def _imported(name: str) -> ModuleType:
    with _loading(name, Path.cwd()):
        return importlib.import_module(name)


@contextmanager
def _loading(place: str, folder: Path) -> Iterator[None]:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    _being_loaded.append(place)
    try:
        yield
    except (Exception, SystemExit) as error:
        file = place if _is_file(place) else _file_being_imported(error) or place
        where = f"{file}:{line}" if (line := line_of(error, file)) else file
        raise InputError(f"{where}: cannot be loaded: {described(error)}") from None
    finally:
        _being_loaded.pop()


def _file_being_imported(error: BaseException) -> str | None:
    if isinstance(error, SyntaxError):
        return error.filename
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.filename for frame in frames if frame.name == "<module>"), None)
