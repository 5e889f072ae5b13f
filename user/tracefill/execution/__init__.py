"""Running a method over a volume of any size."""
