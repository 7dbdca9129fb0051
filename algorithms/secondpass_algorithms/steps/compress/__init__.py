"""The `compress` step: a shorter sentence, made by deleting words.

After Yao, Wan and Xiao, "Joint decoding of tree transduction models for sentence compression".
"""
