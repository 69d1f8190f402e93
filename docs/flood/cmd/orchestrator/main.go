// Command orchestrator is byzlab's, with one more protocol.
package main

import (
	"byzlab/lab"

	"example.com/flood"
)

func main() { lab.Main(flood.Protocol) }
