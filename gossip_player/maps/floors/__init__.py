"""Floor plans. Each format gives a `plan` of pixels, and `cutting` makes a graph of it."""
