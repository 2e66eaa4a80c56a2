"""Nodes, maps, the interpolant, its kernel, poles, error norms and adaptivity."""
