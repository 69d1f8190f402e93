// Command router is byzlab's, with one more protocol.
package main

import (
	"byzlab/lab/daemon"

	"example.com/dv"
)

func main() { daemon.Main(dv.Protocol) }
