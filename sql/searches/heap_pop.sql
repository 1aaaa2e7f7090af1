-- Part of Dijkstra's searches: take the top off a binary heap, by sifting the last entry down.
-- It is pasted in, since a call would copy the arrays keys and queued.
offer := keys[length];
slot := 1;
LOOP
    child := 2 * slot + (2 * slot + 1 < length AND keys[2 * slot + 1] < keys[2 * slot])::int;
    EXIT WHEN child >= length OR keys[child] >= offer;
    keys[slot] := keys[child];
    queued[slot] := queued[child];
    slot := child;
END LOOP;
keys[slot] := offer;
queued[slot] := queued[length];
length := length - 1;
