// Command orchestrator is byzlab's, with one more protocol.
package main

import (
	"byzlab/lab"

	"example.com/dv"
)

func main() { lab.Main(dv.Protocol) }
