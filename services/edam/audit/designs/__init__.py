"""Audits of the designs before EDAM, as what each adds to that of a forward market."""
