"""One module a format, each returning a `Contents`. `labkit.readers.detection` chooses among them."""
