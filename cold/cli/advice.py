"""Remedies in the words of the command line, for errors that name SQL functions or Python calls."""

import re

from cold.errors import ColdError, NotPreparedError, UnknownTargetSetError, UnknownVertexError

# Each pattern ends the message, so that it cannot match the user's text in quotes before it.
_REMEDIES: tuple[tuple[type[ColdError], str, str], ...] = (
    (
        UnknownVertexError,
        r'Check the id, test it with [^"]*"skip"[^"]*$',
        "Check the id. With --sources, --pairs or distance-matrix, --skip-missing leaves it out.",
    ),
    (
        ColdError,
        r'raise max_metres, or pass missing="skip"\.$',
        "or raise --max-snap. From a file, --skip-missing leaves it out.",
    ),
    (
        ColdError,
        r"(as the graph's ids are\. Pass \w+ ids)\.$",
        r"\1. For points, --columns LON,LAT numbers the rows instead.",
    ),
    (
        UnknownTargetSetError,
        r"Check the name, or create it with set_targets\.$",
        "See cold targets list, or create it with cold targets set.",
    ),
    (
        NotPreparedError,
        r"set the targets again with a kmax of (\d+) or more\.$",
        r"run cold targets set again with --kmax \1 or more.",
    ),
    (
        NotPreparedError,
        r'Set the targets again with farthest[^"]*$',
        "Run cold targets set again with --farthest.",
    ),
    (
        NotPreparedError,
        r"Set the targets again, so that both are or neither is\.$",
        "Run cold targets set again, with --inbound for both or for neither.",
    ),
)


def with_command_remedy(error: ColdError) -> str:
    """The error's message, with a remedy that names commands and their options."""
    message = str(error)
    for kind, remedy, command in _REMEDIES:
        if isinstance(error, kind):
            message = re.sub(remedy, command, message)
    return message
