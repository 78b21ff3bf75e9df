"""What every request passes through. `server.create_app` gives the order."""
