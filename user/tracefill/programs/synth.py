from typing import Any

from tracefill.formats.rsf import Dataset
from tracefill.programs.cli.program import program
from tracefill.synthetic.synth import synth


def _model(**values: Any) -> Dataset:
    return Dataset.of(*synth(**values))


_model.__doc__ = synth.__doc__
main = program(example="sfsynth model=dome noise=0.2 > dome.rsf", like=synth)(_model)
