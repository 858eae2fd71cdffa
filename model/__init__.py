"""The market: network, offers, reserve designs, clearing, prices and the audit."""

# Kept for programs that read it. Stored results are versioned by the code itself.
MODEL_VERSION = 1
