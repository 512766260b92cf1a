"""Which pipe of one export is which of the next, and the history that follows from it."""
