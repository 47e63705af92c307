"""The released API: a thin layer, so that the internal types are free to change."""
