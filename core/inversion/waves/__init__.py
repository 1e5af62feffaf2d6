"""What surface waves add to the picks: the kind of cover, a soft layer, and a truer depth."""
