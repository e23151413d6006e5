"""Plots as inline SVG: axes, paths, and in `plots.html.jinja` and `plots.css` the markup that any page can share."""
