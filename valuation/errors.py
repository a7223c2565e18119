"""How the engine says that it will not give a number."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Objection:
    """A cause, with the plan and the policies (labels of the frame's index) that it concerns."""

    cause: str
    plan_code: str | None = None
    rows: tuple[int, ...] = ()


class CannotValue(Exception):
    def __init__(self, *objections: Objection) -> None:
        super().__init__("; ".join(objection.cause for objection in objections))
        self.objections = objections
