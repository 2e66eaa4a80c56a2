"""What mathematics says about the errors and the poles, without building an interpolant."""
