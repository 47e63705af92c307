"""Where traces come from: synthetic workloads, captures and logs."""
