"""The `merge` step: repairs an utterance with its clarification or repetition.

After Rouvier, Favre and Bechet, "Joint decoding of complementary utterances".
"""
