"""The IFM and RUC as one problem, with reliability energy (DAME)."""
