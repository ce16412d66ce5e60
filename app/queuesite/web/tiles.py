"""The street background of maps. There is none unless the operator names a tile server."""

import re
from dataclasses import dataclass

TEMPLATE = re.compile(r"(?P<origin>https?://(?:[a-z0-9.-]+|\[[0-9a-f:]+\])(?::\d{1,5})?)/\S*", re.IGNORECASE)
"""The origin goes into the page's security policy, so it may hold nothing that the policy would read as syntax."""


def tile_address(url: str) -> str:
    """The address, if it is a template of XYZ tiles. Raises ValueError."""
    if not TEMPLATE.fullmatch(url) or not all(part in url for part in ("{z}", "{x}", "{y}")):
        raise ValueError("it must be an address such as https://tiles.example.org/{z}/{x}/{y}.png")
    return url


@dataclass(frozen=True)
class Tiles:
    url: str | None
    attribution: str

    @property
    def origin(self) -> str:
        """Empty where there are no tiles."""
        match = TEMPLATE.fullmatch(self.url or "")
        return match["origin"] if match else ""
