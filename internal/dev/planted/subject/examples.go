package main

import "byzlab/router"

// examples returns the manual's protocols. They are modules of their own, which only the overlay brings within reach.
// It replaces this file with testdata/examples.go.
func examples() []router.Definition { return nil }
