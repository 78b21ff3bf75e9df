"""The web application and the `forss` command. Its Python names are internal."""
