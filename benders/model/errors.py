"""The errors that users see."""


class InputError(ValueError):
    """An instance, a file or an option cannot be used. The message names the place and the cause."""


class VerificationError(Exception):
    """A plan breaks a rule, or a result claims more than can be confirmed.

    Attributes
    ----------
    faults
        Every fault that was found, one sentence each.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)
