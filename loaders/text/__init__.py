"""From bytes to cells: unpacking, decoding, splitting lines and reading numbers."""
