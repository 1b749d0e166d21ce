"""The run folder (format 1): its schema, writing it as a run goes, and reading it back."""
