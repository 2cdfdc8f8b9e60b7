"""The option --plot."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tchlib._util.atomic import replacing
from tchlib._util.extras import require
from tchlib.cli._building import writable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def _drawable(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        if path.suffix.lower() not in _FORMATS:
            raise click.BadParameter(f"the picture's name must end in one of {', '.join(_FORMATS)}")
        require("matplotlib", "plot", "--plot")
    return writable(context, parameter, path)


plot_option = click.option(
    "--plot",
    "picture",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_drawable,
    help="Also draw it, as PNG, SVG, PDF or JPEG.",
)


@contextmanager
def drawing(path: Path, size: tuple[float, float] = (7, 6)) -> Iterator["Axes"]:
    """Axes that are saved when the block ends. This needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    yield figure.add_subplot()
    with replacing(path) as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150, bbox_inches="tight")
    for warning in caught[:1]:  # a script that the font lacks gives one for each letter
        click.echo(f"tchlib: warning: {path}: {ascii(str(warning.message))[1:-1]}", err=True)
