"""What is sent, on which subjects, and who may send it."""
