"""The benchmark behind `cold bench`: checked, interleaved measurements, and reports from them."""
