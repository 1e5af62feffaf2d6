"""The plugin class, the dock and the map tools."""
