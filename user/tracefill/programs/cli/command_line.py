"""From a program's arguments, and the ``par=`` files among them, to ``key: text`` pairs."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

from tracefill.formats.rsf.header import decode
from tracefill.messages import TracefillError, note, size_text, warn

_LARGEST_FILE = 1 << 20
_MOST_FILES = 100
# How alike, by difflib's measure, another program's key may be to one of ours without remark.
_TYPO = 0.75
_MOST_COMPARED = 2000

_SPACE = r"[^\S\n]"
_NO_KEY = rf'(?![^\s="]++{_SPACE}*=|#)'
_ITEM = r"""(?:'[^'\n]*'(?![^\s,;])|“[^”\n]*”|‘[^’\n]*’|(?:"[^"\n]*"|[^\s"])++)"""
# A list goes on past spaces beside a comma, and past the end of a line if a number follows.
_MORE = rf"(?:(?<=,){_SPACE}+{_NO_KEY}|(?<=,)\s+(?=[-+.\d])|{_SPACE}+(?=,)){_ITEM}"
_TOKEN = re.compile(
    rf'(?P<comment>#.*)|(?P<key>[^\s="]++){_SPACE}*='
    rf"(?P<value>(?:{_SPACE}+{_NO_KEY})?{_ITEM}(?:{_MORE})*+)?"
    r'|(?P<word>(?:"[^"\n]*"|[^\s"])++)|(?P<quote>")|\n'
)
# A whole line such as ``niter 20`` or ``niter: 20``.
_NO_EQUALS = re.compile(r'"?(\w+)"?(?:\s*[:,;＝]\s*|\s+)(\S+(?:\s+[-+.\d]\S*)*)\s*')
_NUMBER = re.compile(r"[-+−]?\.?\d")
_NUMBERS = re.compile(r"[-+.,\s]*\d[-+.,eE\d\s]*")
_QUOTES = ("''", "“”", "‘’")


def read_arguments(arguments: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """Later values win. A ``par=`` file counts where it stands, and may hold others' keys."""
    pairs: dict[str, str] = {}
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if not equals or not key:
            remedy = "data come on stdin, as in < data.rsf"
            if not key or _NUMBER.match(key):
                remedy = "leave no space beside = or in a list"
            raise TracefillError(f"{argument[:80]!r} is not key=value; {remedy}")
        if len(value) > 1 and value[0] == value[-1] == '"':  # m8r and SCons leave quotes on
            value = value[1:-1]
        if key == "par":
            pairs |= _ParFiles(known).read(value, ())
        else:
            pairs[key] = value
    return pairs


class _ParFiles:
    """Reads what has one meaning, refuses what may have two, and warns of what it passes over."""

    def __init__(self, known: Collection[str]) -> None:
        self._known, self._opened = known, 0

    def read(self, name: str, within: tuple[Path, ...]) -> dict[str, str]:
        """The known keys of a file. One that is named in another is sought beside that first."""
        if not name:
            raise TracefillError("par= is empty; give a file name")
        path = Path(name)
        if within and (within[-1].parent / name).exists():
            path = within[-1].parent / name
        self._opened += 1
        if self._opened > _MOST_FILES or any(map(path.samefile, within)):
            raise TracefillError(
                f"{path} includes itself, or over {_MOST_FILES} files; remove a par= from it"
            )
        pairs: dict[str, str] = {}
        commented: dict[str, str] = {}
        others: dict[str, str] = {}
        for place, key, value in self._entries(path):
            if key == "par":
                pairs |= self.read(value, (*within, path))
            elif key in self._known:
                pairs[key] = value
                commented.pop(key, None)
            elif key.startswith("#"):
                commented[key[1:]] = place
            else:
                others[key] = place
        if not (pairs or commented or others):
            warn(f"{path} holds no key=value, so it changes nothing")
        for key, place in commented.items():
            warn(f"{place}: {key}= follows #, so it is ignored here, though not by Madagascar")
        self._mention(others, pairs)
        return pairs

    def _entries(self, path: Path) -> Iterator[tuple[str, str, str]]:
        """Each pair's place, key and value. A known key in a comment has ``#`` before it."""
        tokens = [*_TOKEN.finditer(_text_of(path))]
        line, key, last = 1, "", ""  # The key just before on this line, and on any.
        for index, token in enumerate(tokens):
            place, word = f"{path}, line {line}", token["word"]
            rest = token.string[token.start() : token.end() + 80].partition("\n")[0] if word else ""
            line += token[0].count("\n")
            if token["quote"]:
                raise TracefillError(f"{place} has an unclosed quote; close it")
            if token["key"]:
                yield place, token["key"], _unquoted(token["value"] or "")
            elif token["comment"]:
                named = re.findall(r"[\s#](\w++)=", token["comment"])
                yield from ((place, f"#{name}", "") for name in named if name in self._known)
            elif (
                word
                and last in self._known
                and (_NUMBER.match(word) if key else _NUMBERS.fullmatch(rest))
            ):
                raise TracefillError(
                    f"{place}: {word[:40]} follows the value of {last}=; part a list with commas, "
                    "put text in double quotes, and start a remark with #"
                )
            elif word and key in self._known and not word.startswith(("!", "%", "//", ";")):
                warn(f"{place}: the words after {key}= are ignored; put text in double quotes")
            elif word and (not index or tokens[index - 1][0] == "\n"):
                self._refuse_without_equals(place, rest)
            key = token["key"] or ""
            last = key or ("" if word else last)

    def _refuse_without_equals(self, place: str, text: str) -> None:
        found = _NO_EQUALS.fullmatch(text)
        if found and found[1] in self._known:
            raise TracefillError(f"{place} has no = after {found[1]}; write {found[1]}={found[2]}")

    def _mention(self, others: dict[str, str], pairs: dict[str, str]) -> None:
        """Keys may be meant for other programs, but one that is nearly ours is probably a slip."""
        from difflib import get_close_matches

        unset = [key for key in (*self._known, "par") if key not in pairs]
        for key, place in islice(others.items(), _MOST_COMPARED):
            near = get_close_matches(key.lower().lstrip("-")[:40], unset, 1, _TYPO)
            if near and (near[0] == key.lower() or _stem(near[0]) != _stem(key)):
                warn(f"{place}: {key}= is no parameter, so it is ignored; did you mean {near[0]}=?")
        if others:
            note(f"par= has keys that are for other programs: {' '.join(others)[:200]}")


def _stem(key: str) -> str:
    """Madagascar numbers a key for each axis, as in rect4 or n2."""
    return key.rstrip("0123456789")


def _text_of(path: Path) -> str:
    with path.open("rb") as stream:
        raw = stream.read(_LARGEST_FILE + 1)
    if len(raw) > _LARGEST_FILE:
        raise TracefillError(
            f"par={path} is over {size_text(_LARGEST_FILE)}; give a text file of key=value pairs"
        )
    text = decode(raw)
    if "\0" in text:
        raise TracefillError(f"par={path} is not plain text; save its key=value pairs as text")
    return re.sub(r"\\$", "", text, flags=re.MULTILINE)  # As in a shell's long line.


def _unquoted(value: str) -> str:
    value = value.strip()
    if value.endswith((",", ";")):
        value = value[:-1].rstrip()
    if len(value) > 1 and value[0] + value[-1] in _QUOTES:
        return value[1:-1]
    return value[value.find('"') + 1 : value.rfind('"')] if '"' in value else value
