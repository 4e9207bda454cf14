"""What the command returns to the shell."""

SUCCESS = 0
FAILURE = 1
BAD_INPUT = 2
STOPPED_EARLY = 3
