def read_small_text(p): return open(p).read()
