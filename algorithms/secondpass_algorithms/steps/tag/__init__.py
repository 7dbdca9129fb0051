"""The `tag` step: words, slots and the intent, chosen together on the lattice.

After Deoras, Sarikaya, Tur and Hakkani-Tür, "Joint decoding for speech recognition and semantic tagging".
"""
