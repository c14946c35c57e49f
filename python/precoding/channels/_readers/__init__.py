"""One reader for each kind of file. Each gives numbers and their names, and no meaning."""
