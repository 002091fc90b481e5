"""What the designs before EDAM share."""
