"""Target sets that mirror a table of the user's."""
