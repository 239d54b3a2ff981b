"""The quality gate: Great Expectations suites on what a run is about to publish."""
