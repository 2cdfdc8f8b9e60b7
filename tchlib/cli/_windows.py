"""The options for a window of departures."""

from collections.abc import Callable

import click


def window_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.option(
            "--window",
            nargs=2,
            multiple=True,
            callback=lambda context, parameter, windows: windows or None,
            metavar="START END",
            help="Leave at each step from START until before END. Repeat it to pool several windows or days.",
        ),
        click.option("--step", default="60", show_default=True, metavar="TIME", help="In seconds or as H:MM."),
        click.option(
            "--draws",
            type=int,
            default=0,
            metavar="N",
            help="Transit: pool so many random draws of when the lines run that only promise a headway.",
        ),
        click.option("--seed", type=int, default=0, metavar="N", help="For other draws."),
    ]
    for option in reversed(options):
        command = option(command)
    return command
