"""Designs and results in plain words, for pages, the protocol text and the Word report."""
