"""The kinds of road that a caller may want to keep off."""

from collections.abc import Collection, Sequence

from tchlib.importers._osm.conditions import Tags
from tchlib.importers._roads.speeds import MOTORWAYS

AVOIDABLE = ("toll", "ferry", "motorway", "unpaved")

_UNPAVED = {
    *("unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "shells", "woodchips", "ground", "dirt"),
    *("earth", "soil", "clay", "laterite", "grass", "grass_paver", "mud", "sand", "salt", "snow", "ice"),
}
_UNPAVED_CLASSES = ("track", "bridleway")  # unless their tags say otherwise


class Avoiding:
    def __init__(self, kinds: Collection[str], payers: Sequence[str]) -> None:
        """`payers` are the words for the vehicle in keys such as `toll:hgv`, the most specific first."""
        self._kinds = kinds
        self._toll_keys = [*(f"toll:{payer}" for payer in payers), "toll"] if "toll" in kinds else []
        self.keys = {*self._toll_keys, *(("surface", "tracktype") if "unpaved" in kinds else ())}

    def closes(self, tags: Tags) -> bool:
        """A way."""
        return bool(self._kinds) and (
            self._toll(tags, "no") != "no"
            or ("ferry" in self._kinds and tags.get("route") == "ferry")
            or ("motorway" in self._kinds and tags.get("highway") in MOTORWAYS)
            or ("unpaved" in self._kinds and _is_unpaved(tags))
        )

    def is_toll_booth(self, tags: Tags) -> bool:
        """Of a node, if tolls are avoided."""
        return bool(self._toll_keys) and tags.get("barrier") == "toll_booth" and self._toll(tags, "yes") != "no"

    def _toll(self, tags: Tags, default: str) -> str:
        return next((tags[key] for key in self._toll_keys if key in tags), default)


def _is_unpaved(tags: Tags) -> bool:
    if "surface" in tags:
        return not _UNPAVED.isdisjoint(tags["surface"].replace(" ", "").split(";"))
    if "tracktype" in tags:
        return tags["tracktype"] != "grade1"
    return tags.get("highway") in _UNPAVED_CLASSES
