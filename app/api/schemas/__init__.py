"""The shapes of the answers, for OpenAPI. The contract tests hold the routes to them."""
