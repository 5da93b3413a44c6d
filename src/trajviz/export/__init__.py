"""Taking a page away: as a link, code, data, a figure, an animation or a file that plays offline."""
