"""The decisions about each resource: commitment, energy and awards."""
