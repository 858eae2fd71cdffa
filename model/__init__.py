"""The market: network, offers, reserve designs, clearing, prices and the audit."""

# Raise this with any change that alters a result: stored results of other versions are rerun.
MODEL_VERSION = 1
