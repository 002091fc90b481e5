"""The search for integer solutions, and the proof of their gap."""
