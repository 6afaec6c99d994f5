"""The one error that is meant for users."""

import sys
from collections.abc import Sequence
from typing import NoReturn


class InputError(ValueError):
    """A fault in the input or the settings.

    The message names the file, the place, the cause and the setting that mends it. It is shown
    without a traceback. `settings` are the keys of such settings, as in "input.units", for code that offers
    another way to set them.
    """

    def __init__(self, message: str, settings: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.settings = tuple(settings)


def stop(error: InputError) -> NoReturn:
    """End the run with a message and no traceback."""
    print(f"Error: {error}", file=sys.stderr)
    raise SystemExit(1)
