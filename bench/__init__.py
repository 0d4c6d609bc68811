"""Problem generators and benchmarks for qlia. `python -m bench --help` lists the commands."""
