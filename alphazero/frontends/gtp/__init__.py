"""A Go engine that speaks the Go Text Protocol."""
