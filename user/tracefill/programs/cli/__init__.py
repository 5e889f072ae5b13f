"""What every program shares: parameters, manual, streams and errors."""
