"""OpenStreetMap's files, as servers, editors and tools save them."""
