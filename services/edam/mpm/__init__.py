"""Market power mitigation, before the IFM and before RUC."""
