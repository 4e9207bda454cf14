"""What `adaptive` tries on an open node before it guesses. None of it is in the paper."""
