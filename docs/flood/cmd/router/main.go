// Command router is byzlab's, with one more protocol.
package main

import (
	"byzlab/lab/daemon"

	"example.com/flood"
)

func main() { daemon.Main(flood.Protocol) }
