"""One document, chart kit and style, for every report."""
