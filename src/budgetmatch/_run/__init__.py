"""One run: a question, its search and its checkpoint, ending in a result."""
