"""How compiled code is written: the decorators, their cache, vectors and raw pointers."""
