//go:build !linux

package program

// inspect needs Linux's /proc. Without it, a silent process gets all its time by the wall clock.
func inspect(_, _ int) activity { return activity{} }

// marked needs Linux's /proc. Without it, a child that has left its process group is not found.
func marked(string) []int { return nil }
