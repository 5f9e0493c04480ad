"""Starting and watching the processes of a run: checks, supervisor and launch glue."""
