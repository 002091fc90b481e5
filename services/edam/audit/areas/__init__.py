"""What areas, regions and groups of resources must meet together."""
