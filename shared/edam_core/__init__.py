"""What more than one service needs. Private: the public interface is the `edam` package."""
