"""What every part of the site shares: links, cookies, access, errors, templates and middleware."""
