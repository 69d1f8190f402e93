//go:build !linux

// Package tun opens a TUN device, through which a router carries other programs' IP packets.
package tun

import (
	"errors"
	"net/netip"
	"os"
)

// Open fails, as routers with a TUN device run in Linux containers.
func Open(netip.Prefix, int) (*os.File, error) { return nil, errors.New("a TUN device needs Linux") }
