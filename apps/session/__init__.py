"""One supervisor and one session, for every command that runs other programs."""
