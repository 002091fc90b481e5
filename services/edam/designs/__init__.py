"""The day-ahead market designs: the registry, and a folder for each design before EDAM."""
