"""A change of one setting during a run, as ``graph.tuning`` writes it."""

import json
import re
from decimal import Decimal
from typing import Any, NamedTuple

from isac_ros.frames import SECOND

_FORM = re.compile(r"\s*(\d+(?:\.\d+)?)\s+(/\S+)\s+([\w.]+)=(\S+)\s*")


class Change(NamedTuple):
    """From the frame with this stamp on, ns, this node's setting has this value."""

    stamp: int
    node: str
    key: str
    value: Any

    @classmethod
    def parse(cls, text: str) -> "Change":
        """The inverse of ``str``. Raises ValueError."""
        if not (match := _FORM.fullmatch(text)):
            raise ValueError(
                f"'{text}' is not TIME NODE KEY=VALUE, "
                "such as '2.5 /rsu0/tracker tracker.max_coast=2'"
            )
        try:
            value = json.loads(match[4])
        except ValueError:
            value = match[4]
        return cls(int(Decimal(match[1]) * SECOND), match[2], match[3], value)

    def __str__(self) -> str:
        value = self.value if isinstance(self.value, str) else json.dumps(self.value)
        return f"{Decimal(self.stamp) / SECOND:f} {self.node} {self.key}={value}"
