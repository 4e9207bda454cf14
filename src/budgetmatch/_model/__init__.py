"""What is asked and what is answered: an instance, a statement, settings and a result."""
