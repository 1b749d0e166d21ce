"""The grammar that Player's .cfg and Stage's .world files share."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gossip_player.base.errors import InputError
from gossip_player.base.files import read_text
from gossip_player.player.sections import Entry, Place, Section, Units

MAX_NESTING = 32
MAX_INCLUDES = 256
MAX_ITEMS = 500_000  # tokens read, and sections and keys once definitions are expanded

TOKEN = re.compile(
    r"""(?P<skip>[^\S\n]+|\#.*) | (?P<newline>\n) | (?P<string>"[^"\n]*")
      | (?P<word>[A-Za-z_](?:[\w.:-]|\[[0-9]+\])*)
      | (?P<number>[-+]?(?:[0-9]+(?:[.,][0-9]+|\.)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<mark>[][(),;])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    place: Place


def parse(path: Path) -> Section:
    """The whole file as one section, with includes read and definitions expanded."""
    return _Parser(path).whole_file()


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
    def __init__(self, path: Path) -> None:
        self._path, self._units = path, Units()
        self._definitions: dict[str, tuple[Section, int, int]] = {}
        self._includes = self._items = self._deepest = 0
        self._stream = self._read(path, read_text(path), (path.resolve(),))

    def whole_file(self) -> Section:
        top = Section("file", Place(self._path, 1), self._units)
        self._fill(top, 0)
        self._units.read(top)
        return top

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
            included = self._path.parent / name.text[1:-1].replace("\\", "/")
            try:
                text = read_text(included)
            except InputError as error:
                raise token.place.error(str(error)) from None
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
                self._define(token, depth)
                continue
            value = self._next(token, "a value", "(", "[", "number", "string", "word")
            if value.kind == "(":
                section.children.append(self._section(token, depth + 1))
            elif value.kind == "word" and value.text.lower() not in Section.TRUTH:
                raise token.place.error(f"{token.text} has no value; text needs quotes")
            else:
                values = self._tuple(token) if value.kind == "[" else [_plain(value)]
                section.entries[token.text.lower()] = Entry(values, token.place)
        if depth:
            raise section.place.error(f"this {section.kind} is never closed with ')'")

    def _define(self, keyword: Token, depth: int) -> None:
        name = self._next(keyword, "a name", "word")
        base = self._next(name, "the type it extends", "word")
        self._next(base, "'('", "(")
        before, self._deepest = self._items, 0
        section = self._section(base, depth + 1)
        known = (section, self._items - before, self._deepest - depth - 1)
        self._definitions.setdefault(name.text.lower(), known)

    def _section(self, opening: Token, depth: int) -> Section:
        section, height = Section(opening.text.lower(), opening.place, self._units), 0
        if section.kind in self._definitions:
            base, items, height = self._definitions[section.kind]
            self._count(items, opening.place)
            section.kind = base.kind
            section.entries, section.children = dict(base.entries), list(base.children)
        self._deepest = max(self._deepest, depth + height)
        if self._deepest > MAX_NESTING:
            raise opening.place.error(f"nested deeper than {MAX_NESTING}")
        self._fill(section, depth)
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
