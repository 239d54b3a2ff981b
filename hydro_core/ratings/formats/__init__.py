"""One module a file format of ratings."""
