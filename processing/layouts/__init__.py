"""Print layouts of the sections: the template, its fitting to paper, and its link to the layers."""
