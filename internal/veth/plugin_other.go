//go:build !linux

package veth

import (
	"errors"
	"log"
)

var errNeedsLinux = errors.New("veth pairs need Linux")

// Permitted returns why this process cannot make pairs.
func Permitted() error { return errNeedsLinux }

// PluginMain fails.
func PluginMain() { log.Fatal(errNeedsLinux) }
