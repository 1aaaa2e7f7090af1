"""Compact labels, which leave out the labels that follow from a few others."""
