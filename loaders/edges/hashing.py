"""A hash table that works on whole arrays: it gives each distinct key a number."""

import secrets

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Int32s, Int64s

Keys = NDArray[np.uint64]
"""One key in each row."""

_EMPTY = -1
_SLOTS_PER_KEY = 4


class KeyTable:
    """Gives each distinct key a code, by linear probing of a whole batch of keys at a time.

    The hash is random, so no input is slow every time, and the codes differ from run to run.
    """

    def __init__(self, width: int) -> None:
        self._count = 0
        self._keys: Keys = np.empty((0, width), dtype=np.uint64)
        self._code_by_slot: Int32s = np.empty(0, dtype=np.int32)
        self._factor = secrets.randbits(64) | 1

    @property
    def keys(self) -> Keys:
        """The distinct keys, by code."""
        return self._keys[: self._count]

    def codes(self, keys: Keys) -> Int32s:
        """Each key's code. New keys get the next free ones."""
        self._make_room(self._count + len(keys))
        slots = self._slots(keys)
        codes, is_other = self._probe(keys, slots)
        waiting = np.flatnonzero(is_other)
        while len(waiting):
            slots[waiting] = tried = (slots[waiting] + 1) & (len(self._code_by_slot) - 1)
            codes[waiting], is_other = self._probe(keys.take(waiting, axis=0), tried)
            waiting = waiting[is_other]
        return codes

    def _probe(self, keys: Keys, slots: Int64s) -> tuple[Int32s, Flags]:
        """The codes in `slots` once the empty ones are filled, and where they are another key's."""
        table = self._code_by_slot
        codes = table.take(slots)
        if len(rows := np.flatnonzero(codes == _EMPTY)):
            claimed = slots[rows]
            table[claimed] = rows  # of several rows that claim a slot, one stays
            winners = rows[table[claimed] == rows]
            start, self._count = self._count, self._count + len(winners)
            table[slots[winners]] = np.arange(start, self._count)
            self._keys[start : self._count] = keys.take(winners, axis=0)
            codes[rows] = table[claimed]
        differences = (self._keys.take(codes, axis=0) != keys).T
        is_other: Flags = differences[0]
        for column in differences[1:]:
            is_other = is_other | column
        return codes, is_other

    def _make_room(self, count: int) -> None:
        if count <= len(self._keys):
            return
        known, capacity = self.keys, 2 ** count.bit_length()
        self._keys = np.empty((capacity, known.shape[1]), dtype=np.uint64)
        self._keys[: len(known)] = known
        self._code_by_slot = table = np.full(_SLOTS_PER_KEY * capacity, _EMPTY, dtype=np.int32)
        waiting, slots = np.arange(len(known)), self._slots(known)
        while len(waiting):
            free = table[slots] == _EMPTY
            table[slots[free]] = waiting[free]
            lost = table[slots] != waiting
            waiting, slots = waiting[lost], (slots[lost] + 1) & (len(table) - 1)

    def _slots(self, keys: Keys) -> Int64s:
        mixed = np.zeros(len(keys), dtype=np.uint64)
        for word in keys.T:
            mixed ^= word
            mixed *= self._factor
            mixed ^= mixed >> 32
        mixed *= 0x9E3779B97F4A7C15
        mixed >>= 65 - len(self._code_by_slot).bit_length()
        return mixed.view(np.int64)
