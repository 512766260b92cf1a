"""The errors that bad files and settings raise."""

from collections.abc import Mapping


class InputError(ValueError):
    """A file or setting cannot be used; the message names the file, row, cause and remedy."""


class OpenQuestion(InputError):
    """A file can be read in several ways, and only its owner can tell which is right.

    The message names the column and the setting, for the command line. The browser asks `question` instead.
    `answers` gives the settings that each answer stands for, by their keys below `sources.<source>`.
    """

    def __init__(
        self,
        message: str,
        source: str = "",
        question: str = "",
        answers: Mapping[str, Mapping[str, object]] | None = None,
    ) -> None:
        super().__init__(message)
        self.source, self.question, self.answers = source, question, answers or {}
