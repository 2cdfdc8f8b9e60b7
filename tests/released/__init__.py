"""What each release offered, as recorded by its own build, so that later versions can be held to it."""

from pathlib import Path

FIXTURES = Path(__file__).parents[1] / "fixtures" / "released"
