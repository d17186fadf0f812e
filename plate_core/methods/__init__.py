"""Ways to turn a plate into the matrices of M q'' + C q' + (K + A) q = b(t)."""
