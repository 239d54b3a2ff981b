"""The stages of a run, and their order. They join the configuration and the store to the science."""
