"""The second pass, which knows the answer and finds the steps that prove it to the checker."""
