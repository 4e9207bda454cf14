"""Each chart draws on the Axes that it is given, and changes nothing else."""
