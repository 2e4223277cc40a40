"""What is pictured: an item at a version, or an assessment with the knowledge that it used."""

from dataclasses import dataclass, field

from api.pictures.drawing.text import listed
from kb.assessment.preview_cache import NoFigures
from kb.assessment.previews import Preview
from kb.items import Json


@dataclass(frozen=True)
class Subject(Preview):
    assessment: int | None = None
    result: Json = field(default_factory=dict)  # as recorded; an item has none

    @property
    def name(self) -> str:
        return self.item.key.name

    def result_with(self, analysis: str) -> tuple[Json, list[str]]:
        """The recorded result, with an analysis of that field name added, and notes on that."""
        if analysis in self.result:
            return self.result, []
        try:
            return self.evaluate(analysis) | self.result, [self.unrecorded]
        except NoFigures as reason:
            return self.result, [f"Figures are missing. {reason}"]

    @property
    def origin(self) -> str:
        """The last line of every picture, so that one that is passed on still says what it is."""
        name = f"{self.item.key.project}/{self.name}"
        if self.assessment is None:
            return f"{name} at version {self.version}."
        parts = [f"Assessment {self.assessment} of {name} at version {self.version}"]
        if scenarios := self.request.get("scenarios"):
            parts.append(f"under {listed(map(str, scenarios), 4)}")
        if changed := [*self.request.get("set", ()), *self.request.get("multiply", ())]:
            parts.append(f"with changes to {listed(changed, 4)}")
        return ", ".join(parts) + "."

    @property
    def unrecorded(self) -> str:
        """The note on figures that `compute` gave."""
        if self.assessment is None:
            return (
                "Unrecorded: these figures follow from the stored values, and are not in the log."
            )
        return "Figures beyond the recorded result are worked out from its request and knowledge."
