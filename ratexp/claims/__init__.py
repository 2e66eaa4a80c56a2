"""The paper's claims, judged from result tables."""
