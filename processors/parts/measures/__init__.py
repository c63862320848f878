"""The built-in measures of the body. They need no ratings."""
