"""What can be chosen together: each problem answers a multiplier and patches two answers."""
