"""The iteration between the market and the AC power flow."""
