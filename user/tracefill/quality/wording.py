"""sffill's choice in a person's words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_METHODS = {
    "dipkrige": "kriging",
    "dipkrige+rnapef": "an adaptive prediction filter",
    "rnapef": "an adaptive prediction filter",
    "pwdfill": "plane-wave destruction",
    "eigfill": "rank reduction",
    "fkpocs": "Fourier POCS",
}
_VIEWS = {
    "gain": "gain",
    "agc": "gain",
    "bands": "frequency bands",
    "moveout": "moveout",
    "mirror": "symmetry about the source",
    "offsets": "sorting by offset",
}
_MENTIONED = 0.1  # of the weight, below which a method or a view is not worth a word
_LISTED = 8  # panels


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def panel_list(panels: Sequence[int]) -> str:
    numbers = [str(panel + 1) for panel in panels[:_LISTED]]
    numbers += [f"{len(panels) - _LISTED} more"] * (len(panels) > _LISTED)
    return f"panel{'s' * (len(panels) > 1)} {_listed(numbers or ['none'])}"


def described(
    count: int, values: dict[str, Any], tested: int | None, recipes: int, panels: int
) -> str:
    """``values`` are the recipe that most panels have, chosen on ``tested`` hidden traces."""
    names = values["methods"]
    weights = np.reshape(values["weights"], (-1, len(names))).mean(axis=0)
    methods: dict[str, float] = {}
    views: dict[str, float] = {}
    for name, share in zip(names, weights / (weights.sum() or 1), strict=True):
        method, *own = name.split("/")
        word = _METHODS.get(method.split("-")[0], f"sf{method}")
        methods[word] = methods.get(word, 0) + share
        for word in {_VIEWS[view]: None for view in own if view in _VIEWS}:
            views[word] = views.get(word, 0) + share
    main, helps = (
        [
            word
            for word in sorted(shares, key=shares.__getitem__)[::-1]
            if shares[word] >= _MENTIONED
        ]
        for shares in (methods, views)
    )
    text = f"filled {count} trace{'s' * (count != 1)}" + f" in {panels} panels" * (panels > 1)
    text += f" by {_listed(main or list(methods))}"
    if helps:
        text += f", with {_listed(helps)}"
    if tested is not None:
        text += f", as tested on {tested} hidden traces" if tested else ", with no test"
    return text + f"; the data change, so there are {recipes} recipes" * (recipes > 1)
