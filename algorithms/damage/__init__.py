"""Hazard to failure probabilities, for pipes and facilities."""
