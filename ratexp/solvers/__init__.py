"""Volterra equations and oscillatory integrals."""
