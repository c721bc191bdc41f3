"""Messages as Arrow tables, and those as files. Importing a module here loads pyarrow."""
