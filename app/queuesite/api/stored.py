"""A job's instance as the database holds it. It is cheap to send to a helper process, which parses it."""

from dataclasses import dataclass
from typing import Any

from queuesite.documents.instance import Instance
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.reading import read_instance
from queuesite.planning.sweeps import point_instance


@dataclass(frozen=True)
class Stored:
    """The points of a sweep share one `document`; `changes` are then this point's, still to be applied."""

    job_id: str
    document: bytes
    changes: dict[str, Any] | None

    def instance(self) -> Instance:
        instance = read_instance(self.document, NO_LIMITS)
        return instance if self.changes is None else point_instance(instance, self.changes, NO_LIMITS)

    def instance_json(self) -> bytes:
        return self.instance().as_json()
