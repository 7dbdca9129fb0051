"""The `rerank` step: better words from the domain and the conversation so far.

After Singh-Miller and Collins, "Conversation-based language modeling using a loss-sensitive perceptron
algorithm".
"""
