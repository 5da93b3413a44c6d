"""The dashboards: one store per page, and small views that draw from it."""
