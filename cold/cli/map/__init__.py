"""Answers drawn on a page."""
