"""The space-time skew-t model for threshold exceedances (dissertation, chapter 2)."""
