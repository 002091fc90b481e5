"""Topology, shift factors, contingencies and AC power flow."""
