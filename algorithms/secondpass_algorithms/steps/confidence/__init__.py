"""The `confidence` step: a probability for each word, and the stretches worth asking about.

After Jeon, Jordan and Krishnamoorthy, "On modeling ASR word confidence".
"""
