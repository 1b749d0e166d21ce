"""The grammar that Player's .cfg and Stage's .world files share.

As upstream, a definition is kept as tokens and read where it is used. So it may name a type that
is defined after it, and a mistake in one that nothing uses does no harm.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gossip_player.base.errors import InputError
from gossip_player.base.files import read_text
from gossip_player.player.files.sections import Entry, Leniency, Place, Section, Units, find_file

MAX_NESTING = 32
MAX_INCLUDES = 256
MAX_ITEMS = 500_000  # tokens, those of a definition each time it is used

TOKEN = re.compile(
    r"""(?P<skip>[^\S\n]+|\#.*) | (?P<newline>\n) | (?P<string>"[^"\n]*")
      | (?P<word>[A-Za-z_](?:[\w.:-]|\[\w+\])*)
      | (?P<number>[-+]?[0-9]+,[0-9]+(?![.0-9]) | [-+.0-9]+(?:[eE][-+]?[0-9]+)?)
      | (?P<mark>[][(),;])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    place: Place


class Definition(NamedTuple):
    base: Token
    body: list[Token]  # up to and with its closing bracket


def parse(path: Path, leniency: Leniency | None = None) -> Section:
    """The whole file as one section, with includes read and definitions expanded."""
    return _Parser(path, leniency or Leniency()).whole_file()


def tokens_of(path: Path) -> Iterator[Token]:
    """With those of its includes in their places."""
    return _Parser(path, Leniency())._stream


def _refuse_other_simulators(path: Path, text: str) -> None:
    start = text.lstrip()[:4000]
    if start.startswith("<"):
        gazebo = re.search(r"<(sdf|gazebo|world)\b", text)
        what = "a Gazebo world" if gazebo else "an XML file"
    elif start.startswith("#VRML"):
        what = "a Webots world"
    else:
        return
    raise InputError(f"{path}: is {what}, not a Player or Stage file; give a 2D map of it instead")


def _tokens(path: Path, text: str) -> Iterator[Token]:
    at, line = 0, 1
    while at < len(text):
        found = TOKEN.match(text, at)
        if not found:
            rest = text[at : at + 20].split("\n")[0]
            cause = "this string is never closed" if rest[0] == '"' else f"cannot read {rest!r}"
            raise Place(path, line).error(cause)
        at, kind = found.end(), found.lastgroup or ""
        line += kind == "newline"
        if kind not in ("skip", "newline"):
            yield Token(found[0] if kind == "mark" else kind, found[0], Place(path, line))


class _Parser:
    def __init__(self, path: Path, leniency: Leniency) -> None:
        self._top = Section("file", Place(path, 1), Units(), leniency)
        self._definitions: dict[str, Definition] = {}
        self._spellings: dict[str, str] = {}
        self._expanding: list[str] = []
        self._includes = self._items = 0
        _refuse_other_simulators(path, text := read_text(path))
        self._stream = self._read(path, text, (path.resolve(),))

    def whole_file(self) -> Section:
        self._fill(self._top, 0)
        self._top.units.read(self._top)
        return self._top

    def _read(self, path: Path, text: str, chain: tuple[Path, ...]) -> Iterator[Token]:
        tokens = _tokens(path, text)
        for token in tokens:
            self._count(1, token.place)
            if token.kind != "word" or token.text.lower() != "include":
                yield token
                continue
            name = next(tokens, None)
            if name is None or name.kind != "string":
                raise token.place.error("include needs a file name in quotes")
            # As upstream: relative to the main file, even from inside another include.
            folder = self._top.place.path.parent
            found = find_file(_plain(name), folder, search=True)
            included = found or folder / _plain(name)
            try:
                text = read_text(included)
            except InputError as error:
                hint = "; STAGEPATH can name its folder" * (found is None)
                raise token.place.error(f"{error}{hint}") from None
            if included.resolve() in chain:
                raise token.place.error(f"{name.text} includes itself")
            self._includes += 1
            if self._includes > MAX_INCLUDES or len(chain) >= MAX_NESTING:
                raise token.place.error(f"over {MAX_INCLUDES} includes, or {MAX_NESTING} deep")
            yield from self._read(included, text, (*chain, included.resolve()))

    def _count(self, items: int, place: Place) -> None:
        self._items += items
        if self._items > MAX_ITEMS:
            raise place.error(f"past the limit of {MAX_ITEMS:,} items")

    def _next(self, after: Token, wanted: str, *kinds: str) -> Token:
        token = next(self._stream, None)
        if token is None or token.kind not in kinds:
            found = "the end of the file" if token is None else repr(token.text)
            raise after.place.error(f"expected {wanted} after {after.text!r}, found {found}")
        return token

    def _fill(self, section: Section, depth: int) -> None:
        for token in self._stream:
            if token.kind == ")" and depth:
                return
            if token.kind != "word":
                raise token.place.error(f"expected a key or a section, found {token.text!r}")
            if token.text.lower() == "define":
                self._define(token)
                continue
            value = self._next(token, "a value", "(", "[", "number", "string", "word")
            if value.kind == "(":
                section.children.append(child := self._begun(token, depth + 1))
                self._fill(child, depth + 1)
            elif value.kind == "word" and value.text.lower() not in Section.TRUTH:
                raise token.place.error(f"{token.text} has no value; text needs quotes")
            else:
                values = self._tuple(token) if value.kind == "[" else [_plain(value)]
                section.entries[token.text.lower()] = Entry(values, token.place)
        if depth:
            raise section.place.error(f"this {section.kind} is never closed with ')'")

    def _define(self, keyword: Token) -> None:
        name = self._next(keyword, "a name", "word")
        base = self._next(name, "the type it extends", "word")
        self._next(base, "'('", "(")
        body, unclosed = [], 1
        while unclosed:
            if (token := next(self._stream, None)) is None:
                raise keyword.place.error(f"this {name.text} is never closed with ')'")
            unclosed += (token.kind == "(") - (token.kind == ")")
            body.append(token)
        self._definitions.setdefault(name.text, Definition(base, body))
        if name.text.lower() != base.text.lower():
            self._spellings.setdefault(name.text.lower(), name.text)
        if self._top.leniency.strict:
            self._begun(name, 1)

    def _begun(self, opening: Token, depth: int) -> Section:
        """A new section, holding what its type's definitions give it."""
        if depth > MAX_NESTING or len(self._expanding) > 2 * MAX_NESTING:
            raise opening.place.error(f"nested deeper than {MAX_NESTING}")
        name = opening.text
        if name not in self._definitions:
            name = self._spellings.get(name.lower(), name)
        if name not in self._definitions or name in self._expanding:
            section = self._top.sibling(name.lower())
        else:
            base, body = self._definitions[name]
            self._count(len(body), opening.place)
            self._expanding.append(name)
            section, rest = self._begun(base, depth), self._stream
            self._stream = iter(body)
            self._fill(section, depth)
            self._stream = rest
            self._expanding.pop()
        section.place = opening.place
        return section

    def _tuple(self, key: Token) -> list[str]:
        items = []
        while (token := self._next(key, "']'", "]", "number", "string", ",", ";")).kind != "]":
            items.append(token)
        numbers = [item for item in items if item.kind == "number"]
        if any("," in number.text for number in numbers) and (
            len(numbers) == 1 or any(item.kind == "," for item in items)
        ):
            raise key.place.error(
                f"a comma in {key.text} could be a decimal point or a separator; "
                "write points for decimals and spaces between values"
            )
        return [_plain(item) for item in items if item.kind not in ",;"]


def _plain(token: Token) -> str:
    return token.text[1:-1] if token.kind == "string" else token.text.replace(",", ".")
