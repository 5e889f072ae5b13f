"""A program's manual, for the terminal and for the reference page."""

import textwrap
from dataclasses import dataclass
from pathlib import Path

from tracefill.declare import Side
from tracefill.docstrings import sections
from tracefill.formats.rsf import Reader
from tracefill.parameters import REQUIRED, Parameter, value_text
from tracefill.programs.cli.outputs import Output

_WIDTH = 88


@dataclass(frozen=True)
class Manual:
    name: str
    description: str
    parameters: dict[str, Parameter]
    example: str
    paper: str = ""

    @property
    def summary(self) -> str:
        return self.description.partition("\n")[0]

    def text(self) -> str:
        entries = [
            f"{name}={default_text(parameter)}  ({kind_text(parameter)})\n"
            + textwrap.indent(textwrap.fill(parameter.par.help, _WIDTH - 8), "    ")
            for name, parameter in self.parameters.items()
        ]
        prose = sections(self.description)
        parts = {
            "NAME": f"{self.name} - {self.summary}",
            "DESCRIPTION": prose[""].partition("\n")[2].strip(),
            "PARAMETERS": "\n".join(
                [*entries, "par=, out=, datapath=, --dryrun=  as in Madagascar"]
            ),
            "EXAMPLE": self.example,
            "NOTES": prose.get("Notes", ""),
            "PAPER": textwrap.fill(self.paper, _WIDTH - 4),
        }
        return "".join(
            f"{title}\n{textwrap.indent(body, '    ')}\n" for title, body in parts.items() if body
        )

    def markdown(self, omit: frozenset[str] = frozenset()) -> str:
        table = parameter_table([p for name, p in self.parameters.items() if name not in omit])
        paper = f"Paper: {self.paper}" if self.paper else ""
        prose = sections(self.description)
        # Equations are indented, which Markdown too shows as they stand.
        notes = f"**Notes**\n\n{prose['Notes']}" if "Notes" in prose else ""
        parts = [f"## {self.name}", prose[""], f"```sh\n{self.example}\n```", table, notes, paper]
        return "\n\n".join(part for part in parts if part)


def parameter_table(parameters: list[Parameter]) -> str:
    rows = [
        "| "
        + " | ".join(
            cell.replace("|", "\\|")
            for cell in (f"`{p.name}={default_text(p)}`", kind_text(p), p.par.help)
        )
        + " |"
        for p in parameters
    ]
    return "\n".join(["| Parameter | Type | Meaning |", "|---|---|---|", *rows]) if rows else ""


def default_text(parameter: Parameter) -> str:
    default = parameter.default
    return "" if default is None or default is REQUIRED else value_text(default)


def kind_text(parameter: Parameter) -> str:
    par = parameter.par
    if parameter.is_side_output or parameter.kind is Output:
        words = ["output file"]
    elif isinstance(par, Side) or parameter.kind in (Reader, Path):
        words = ["file"]
    elif parameter.choices:
        words = ["/".join(map(str, parameter.choices))]
    else:
        words = [{int: "int", float: "float", bool: "y/n", str: "text"}[parameter.kind]]
    if parameter.many:
        words[0] += " list"
    limits = (">=", par.min), (">", par.above), ("<=", par.max)
    words += [f"{sign} {value_text(limit)}" for sign, limit in limits if limit is not None]
    return ", ".join(words + ["required"] * (parameter.default is REQUIRED))
