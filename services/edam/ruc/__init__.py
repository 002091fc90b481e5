"""The residual unit commitment."""
