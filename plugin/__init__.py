"""The plugin class, the panel and the map tools."""
