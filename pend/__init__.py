"""pend: handwriting and signatures from a pen digitizer, as a service."""

from importlib import import_module
from types import ModuleType

__version__ = "0.2.0"


def __getattr__(name: str) -> ModuleType:
    """Load a public room on first use, so that `import pend.client` never pays for numpy."""
    if name in ("client", "errors", "ink", "protocol", "scan", "shapes", "signature", "text"):
        return import_module(f"pend.{name}")
    raise AttributeError(f"module 'pend' has no attribute {name!r}")
