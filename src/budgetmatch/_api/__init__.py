"""The functions and the class that the package exports."""
