"""Making and changing project files, whether or not they are valid yet."""
