//go:build !linux

package serve

// Only on Linux is a router the first process of a container.

func shield() error { return nil }

func killOthers() {}

func sweep() {}
