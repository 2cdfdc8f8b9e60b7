"""The `tchlib` command. Each public module here holds one subcommand, as `command`."""

import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence

import click

from tchlib import __version__
from tchlib._util.progress import between_bars
from tchlib.errors import TchlibError


class _Commands(click.Group):
    """Imports a subcommand only when it is asked for, so that `route` starts fast."""

    def list_commands(self, context: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name.replace("_", "-") for name in names if not name.startswith("_"))

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in self.list_commands(context):
            return None
        return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tchlib")
def _tchlib() -> None:
    """Exact routing where the travel time depends on when you leave."""


def _report(severity: str, message: object) -> None:
    text = "".join(letter if letter.isprintable() else " " for letter in str(message))
    with between_bars():
        click.echo(f"tchlib: {severity}: {text}", err=True)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status. Bad input gives one line, never a traceback."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a stop's name may not fit the terminal's encoding
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _report("warning", message)
            status = _tchlib.main(arguments, "tchlib", standalone_mode=False) or 0
            sys.stdout.flush()
            return status
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        _report("error", error.format_message())
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return 141
    except (TchlibError, OSError) as error:
        _report("error", error)
    except MemoryError:
        _report("error", "out of memory")
    return 1
