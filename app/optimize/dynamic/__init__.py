"""The `dynamic` policy for seats and rooms: Lee and Hersh's recursion, resource by resource."""
