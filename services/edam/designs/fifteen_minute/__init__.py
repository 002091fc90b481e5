"""Quarter hours, with imbalance reserve measured from the demand forecast (DAM15)."""
