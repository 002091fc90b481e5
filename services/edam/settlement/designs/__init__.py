"""The charges of the designs before EDAM, beside those that they share with it."""
