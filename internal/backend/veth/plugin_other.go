//go:build !linux

package veth

import (
	"errors"

	"github.com/containernetworking/cni/pkg/skel"
)

var errNeedsLinux = errors.New("veth pairs need Linux")

// Permitted returns why this process cannot make pairs.
func Permitted() error { return errNeedsLinux }

func plugin(string, *skel.CmdArgs) ([]byte, error) { return nil, errNeedsLinux }
