"""The built-in page: a small web server and the files in static/."""
