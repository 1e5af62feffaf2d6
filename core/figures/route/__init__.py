"""A corridor as a drawing: one set of marks, for sheets, for CAD and for the report."""
