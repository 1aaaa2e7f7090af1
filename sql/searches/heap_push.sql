-- Part of Dijkstra's searches: put the vertex head into the heap, with the key offer.
length := length + 1;
slot := length;
WHILE keys[slot / 2] > offer LOOP  -- Above the top, the key is NULL.
    keys[slot] := keys[slot / 2];
    queued[slot] := queued[slot / 2];
    slot := slot / 2;
END LOOP;
keys[slot] := offer;
queued[slot] := head;
