"""What more than one related model uses."""
