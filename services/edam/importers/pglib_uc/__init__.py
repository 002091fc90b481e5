"""The pglib-uc unit commitment benchmarks."""
