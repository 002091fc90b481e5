"""Settlement of the FMM, RTD and the meter, each against the one before."""
