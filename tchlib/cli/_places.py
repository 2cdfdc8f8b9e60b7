"""Lets places such as -33.9,151.2 stand on the command line."""

import re
from typing import TypeAlias

import click

from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy

Router: TypeAlias = Graph | Hierarchy  # which has the places

_NEGATIVE = re.compile(r"-\.?\d")
_SHIELD = "\0"  # no real argument can hold it


class PlacesCommand(click.Command):
    """A command for which a word that starts like a negative number is a value, never an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        takes_value = {name for option in self.params if not getattr(option, "is_flag", True) for name in option.opts}
        shielded = [
            _SHIELD + word if _NEGATIVE.match(word) and before not in takes_value else word
            for before, word in zip(["", *args], args, strict=False)
        ]
        try:
            rest = super().parse_args(ctx, shielded)
        except click.UsageError as error:
            raise click.UsageError(error.format_message().replace(_SHIELD, ""), ctx) from None
        ctx.params.update({name: _unshielded(value) for name, value in ctx.params.items()})
        return rest


def _unshielded(value: object) -> object:
    if isinstance(value, tuple):
        return tuple(map(_unshielded, value))
    return value.removeprefix(_SHIELD) if isinstance(value, str) else value
