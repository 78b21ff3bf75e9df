"""The home page, and the wizard that turns a statistician's answers into a design."""
