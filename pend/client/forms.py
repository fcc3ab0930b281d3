"""Waiting for a form to be filled in."""

from dataclasses import dataclass, field

from pend.protocol import TextFinal


@dataclass(frozen=True)
class FilledForm:
    """What `read_form` gives. `form["amount"]` is short for `form.finals["amount"]`."""

    finals: dict[str, TextFinal] = field(default_factory=dict)
    """The final of each region that had ink, by its id. Look at `rejected` in each."""
    button: str | None = None
    """The id of the button that was tapped; None if the form ended in another way."""

    @property
    def values(self) -> dict[str, str | list[str]]:
        """The value of each region whose reading was accepted."""
        return {
            key: final.value for key, final in self.finals.items() if not final.rejected and final.value is not None
        }

    def __getitem__(self, region: str) -> TextFinal:
        return self.finals[region]

    def __contains__(self, region: object) -> bool:
        return region in self.finals
