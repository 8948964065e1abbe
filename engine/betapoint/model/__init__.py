"""The project as immutable, validated data; formulas; reading the file."""
