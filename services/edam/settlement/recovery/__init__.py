"""The bid costs that may be recovered, and the revenue that counts against them."""
