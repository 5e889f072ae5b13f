"""The book's command line: ``scons reduced=y`` and ``scons field=n``."""

from typing import TypeVar

from SCons.Errors import UserError
from SCons.Script import ARGUMENTS

_Value = TypeVar("_Value")

if any(key not in ("reduced", "field") or on not in ("y", "n") for key, on in ARGUMENTS.items()):
    raise UserError("the book takes only reduced=y or n, and field=y or n")

# Small modelled data and few points per curve, for a quick check of every flow.
REDUCED = ARGUMENTS.get("reduced") == "y"
FIELD = not REDUCED and ARGUMENTS.get("field") != "n"


def sized(full: _Value, reduced: _Value) -> _Value:
    return reduced if REDUCED else full
