"""Frequency hopping, and TCHs that are not always on the air. The engines know nothing of either."""
