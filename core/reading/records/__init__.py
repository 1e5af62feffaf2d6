"""Shot records: SEG-2, SEG-Y and SU files, and where their shots and geophones stood."""
