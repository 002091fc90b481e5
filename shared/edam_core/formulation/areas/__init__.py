"""What balancing areas, GHG areas and groups of resources share."""
