"""The choice of each burst's mode, modulation, code and length."""
