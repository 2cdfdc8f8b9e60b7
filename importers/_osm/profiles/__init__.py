"""What OpenStreetMap's tags mean for each kind of vehicle.

TravelMode --> Foot
           '-> RoadUser, who follows the signs --> Bicycle
                                               '-> Car --> Van, Truck
"""

from collections.abc import Callable, Mapping

from tchlib._model.vehicle import Vehicle
from tchlib.importers._osm.profiles.bicycle import Bicycle
from tchlib.importers._osm.profiles.car import Car
from tchlib.importers._osm.profiles.foot import Foot
from tchlib.importers._osm.profiles.truck import Truck
from tchlib.importers._osm.profiles.van import Van
from tchlib.importers._osm.travel_mode import TravelMode

_PROFILES: dict[str, Callable[..., TravelMode]] = {
    "car": Car,
    "van": Van,
    "truck": Truck,
    "bicycle": Bicycle,
    "foot": Foot,
}
_HEAVIEST_VAN = 3.5  # tonnes; the signs for trucks apply to all goods vehicles above that


def profile_for(vehicle: Vehicle, avoid: tuple[str, ...], class_speeds: Mapping[str, float]) -> TravelMode:
    """`class_speeds` are the caller's own, without the usual ones."""
    is_heavy_van = vehicle.kind == "van" and (vehicle.weight or 0) > _HEAVIEST_VAN
    return _PROFILES["truck" if is_heavy_van else vehicle.kind](vehicle, avoid, class_speeds)
