"""What every request passes through, outermost first: proxy, headers, cross_site, body_limits."""
