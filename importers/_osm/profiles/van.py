"""A goods vehicle of up to 3.5 t. It goes where cars go, and wherever it may deliver."""

from typing import ClassVar

from tchlib.importers._osm.profiles.car import Car


class Van(Car):
    roads_noun = "roads for vans"
    names: ClassVar[tuple[str, ...]] = ("goods", *Car.names)
    is_also: ClassVar[tuple[str, ...]] = ("goods", "delivery")

    def toll_payers(self) -> tuple[str, ...]:
        return "N1", *self.modes
