"""Every error and warning that COLD raises. Each message names the cause and the remedy."""


class ColdError(Exception):
    """The base of all COLD errors."""


class ColdWarning(UserWarning):
    """A notice of a load, such as a guess about the input that the caller may want to overrule."""


class InputError(ColdError, ValueError):
    """A file, table or object cannot be read as a graph or as targets."""


class InvalidArgumentError(ColdError, ValueError):
    """An argument is out of range, such as k < 1 or low > high."""


class UnknownGraphError(ColdError, LookupError):
    """No graph has that name."""


class UnknownVertexError(ColdError, LookupError):
    """The graph has no such vertex. An unreachable vertex is not an error."""


class UnknownEdgeError(ColdError, LookupError):
    """The graph has no edge with that id."""


class UnknownTargetSetError(ColdError, LookupError):
    """The graph has no target set of that name."""


class NotPreparedError(ColdError):
    """The set or the graph was not built for this query: it lacks kmax, farthest or coordinates."""


class NameTakenError(ColdError):
    """The name belongs to another graph, or to a schema that COLD did not create."""


class InUseError(ColdError):
    """A graph cannot be replaced or dropped, because something depends on it."""


class FormatError(ColdError):
    """Stored data is damaged, or has a format version that this release cannot use as it is."""


class MemoryLimitError(ColdError):
    """The labels would outgrow the memory allowed for them."""


class DatabaseError(ColdError):
    """PostgreSQL could not be reached, or refused a statement."""


class SyncTimeoutError(ColdError, TimeoutError):
    """A graph has not caught up with its watched tables in the time allowed."""


class ServerError(ColdError):
    """The embedded PostgreSQL could not be set up, started or stopped."""
