"""From the bytes of a file to tables of cells. Nothing here knows of patients, endpoints or statistics."""
