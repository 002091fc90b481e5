"""The designs before EDAM, each as the forward market with what its paper adds."""
