"""Charts, drawn as SVG on the server: one picture serves the page, print, download and the Word report."""
