"""The terms of the objective: each kind of data, and each constraint, is one."""
