"""What the air does to signals. Only this package and ``world`` know the truth."""
