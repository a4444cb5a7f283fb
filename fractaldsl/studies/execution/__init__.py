"""What the runner stands on: workers to run points, and a record of those that are finished."""
