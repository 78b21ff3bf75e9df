"""The one way in which a page asks a question, reads its answer and refuses it."""
