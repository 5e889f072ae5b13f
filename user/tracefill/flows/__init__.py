"""What stands behind ``tracefill.proj``."""
