"""The one way from traces to windowed frequency slices, and back."""
