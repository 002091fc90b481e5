"""Result tables and the results folder."""
