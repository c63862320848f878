"""What all measures share: finding the installed ones, their side streams, band powers and the check for a head."""
