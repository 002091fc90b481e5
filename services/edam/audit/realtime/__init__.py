"""Checks of the FMM, RTD and their settlement."""
