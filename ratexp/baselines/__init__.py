"""The methods that the scaled interpolant is compared with."""
