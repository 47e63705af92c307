"""Many runs at once: the sweep, and the reproduction of the paper."""
