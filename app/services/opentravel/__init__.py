"""Applies the OpenTravel messages that come in, and works out those that go out."""
