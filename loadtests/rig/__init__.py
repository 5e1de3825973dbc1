"""Real servers, databases, traffic and faults on loopback, for the tests and the benchmarks."""
