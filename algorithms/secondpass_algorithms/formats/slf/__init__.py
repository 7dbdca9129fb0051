"""HTK's Standard Lattice Format, as HTK, the Sphinxes, SRILM, Kaldi and RASR each write it."""
