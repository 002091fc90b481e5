"""The auditor's own reading of a case, which starts from the tables as they were given."""
