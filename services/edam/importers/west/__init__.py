"""The Western Interconnection, from public data: 28 balancing areas and their real fleet."""
