"""A heavy goods vehicle. What bans cars or vans bans it too, unless `hgv` says otherwise."""

from tchlib.importers._osm.profiles.car import Car

_HEAVIEST_OF_N2 = 12  # tonnes; N2 and N3 are the European classes of trucks, by which tolls are tagged


class Truck(Car):
    roads_noun = "roads for trucks"
    names = ("hgv", "motor_vehicle", "vehicle")
    smaller = ("goods", "motorcar")
    is_also = ("hgv", "goods", "delivery")

    def toll_payers(self) -> tuple[str, ...]:
        return "N3" if (self.vehicle.weight or 0) > _HEAVIEST_OF_N2 else "N2", *self.modes
