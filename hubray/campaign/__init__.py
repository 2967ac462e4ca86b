"""From a spec to stored runs. Only this package imports Ray, and only when there is something to run."""
