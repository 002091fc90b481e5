"""Day-ahead prices of runs, measured against those that CAISO published."""
