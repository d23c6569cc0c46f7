"""Read prices, returns and demands as people download or save them. See docs/data.md."""
