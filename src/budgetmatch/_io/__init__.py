"""Reading instances and writing answers."""
