"""Finding damage in a stored graph."""

from cold import moved

moved.forward(__name__)
