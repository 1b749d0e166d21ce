"""Finding the function that a user named. Only the command line and the API call `choose_rule`.

Everywhere else a rule's name is only a label, so no scenario, run folder or message can load code.
"""

import hashlib
import importlib
import secrets
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from gossip_player.base.errors import InputError, suggestion
from gossip_player.rules.catalogue import built_in
from gossip_player.rules.user.calls import code_of, described, line_of
from gossip_player.rules.user.pair import RuleFunction

_being_loaded: list[str] = []


@dataclass(frozen=True)
class RuleCode:
    """It pickles with its file's text, so a Dask worker needs no copy of the file."""

    place: str  # a file's path, or a module's name
    attribute: str
    version: str  # equal only for the same code
    source: bytes | None = None  # of a file
    given: RuleFunction | None = None  # through the API

    @property
    def name(self) -> str:
        """For the record: the same on every machine, and never a built-in rule's."""
        module = Path(self.place).stem if _is_file(self.place) else self.place.rpartition(".")[2]
        return f"{module}:{self.attribute}"

    def function(self) -> RuleFunction:
        if self.given is not None:
            return self.given
        module = (
            _imported(self.place) if self.source is None else _executed(self.place, self.source)
        )
        if not hasattr(module, self.attribute):
            hint = suggestion(self.attribute, vars(module))
            raise InputError(f"{self.place}: defines no {self.attribute!r}{hint}")
        function: RuleFunction = getattr(module, self.attribute)
        if not callable(function):
            raise InputError(f"{self.place}: {self.attribute} is not a function")
        return function

    def as_flag(self) -> str:
        """What `--rule` must say for another process to load the same function."""
        flag = f"{self.place}:{self.attribute}"
        if self.given is not None:
            module = sys.modules.get(getattr(self.given, "__module__", ""))
            on_disk = Path(getattr(module, "__file__", None) or "").is_file()
            if not on_disk or getattr(module, self.attribute, None) is not self.given:
                raise InputError(
                    f"the rule {self.name} cannot be sent to the robots' processes; "
                    "define it with def at the top level of a .py file"
                )
            choose_rule(flag)  # fails here, and not in every robot
        return flag


def choose_rule(rule: str | RuleFunction | None) -> str | RuleCode | None:
    """A built-in rule's name, or the user's code, loaded once to be sure that it can be."""
    if _being_loaded:
        raise InputError(
            "it starts a job when it is loaded; put that under `if __name__ == '__main__':`"
        )
    if rule is None:
        return None
    if callable(rule):
        return _given(rule)
    if not isinstance(rule, str):
        raise InputError(f"a rule is a name, FILE.py:NAME, MODULE:NAME or a function, not {rule!r}")
    place, colon, attribute = rule.rpartition(":")
    if _is_file(rule):
        raise InputError(f"{rule}: say which function is the rule, as {rule}:NAME")
    if not colon:
        built_in(rule.lower())
        return rule.lower()
    if _is_file(place):
        source = _read(path := Path(place).expanduser())
        code = RuleCode(str(path.absolute()), attribute, _digest(source), source)
    elif all(part.isidentifier() for part in place.split(".")):
        file = getattr(_imported(place), "__file__", None)
        code = RuleCode(place, attribute, _digest(_read(Path(file)) if file else b""))
    else:
        raise InputError(f"{rule}: give a rule of your own as FILE.py:NAME or MODULE:NAME")
    code.function()
    return code


def name_of_rule(rule: str | RuleCode) -> str:
    return rule if isinstance(rule, str) else rule.name


def _given(function: RuleFunction) -> RuleCode:
    """What a live function depends on cannot be told, so no other has its version."""
    code, module = code_of(function), getattr(function, "__module__", None) or ""
    place = module if "." in module else getattr(sys.modules.get(module), "__file__", None)
    name = getattr(function, "__name__", None) or (code.co_name if code else "rule")
    return RuleCode(place or module or "__main__", name, secrets.token_hex(8), given=function)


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
