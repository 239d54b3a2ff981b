"""What every calculator is built from: declared inputs, units, warnings and refusals."""
