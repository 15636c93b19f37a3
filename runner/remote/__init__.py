"""Work that goes through Ray's Jobs API: submitting a bench and fetching its results."""

CLUSTER_RESULTS = "~/dapfsp-results"
