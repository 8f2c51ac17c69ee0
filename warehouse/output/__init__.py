"""Files for the user: the report, exports, and the models' documentation."""
