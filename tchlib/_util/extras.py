"""The libraries that only some features need."""

import importlib
from types import ModuleType

from tchlib.errors import TchlibError


class MissingExtraError(TchlibError, ImportError):
    """A feature needs a library that is not installed."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise MissingExtraError(f"{purpose} needs {library}: pip install 'tchlib[{extra}]' ({error})") from None
