"""From a job's files to the package's own records. Each script imports only what it needs."""
