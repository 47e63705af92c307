"""Offline solvers, their certificates, and the baselines they are compared with."""
