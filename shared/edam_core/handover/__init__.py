"""What the day-ahead market hands to real time, for its clearing, settlement and audit alike."""
