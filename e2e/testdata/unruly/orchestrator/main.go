// Command orchestrator is byzlab's, with the unruly protocols.
package main

import (
	"byzlab/e2e/testdata/unruly"
	"byzlab/lab"
)

func main() { lab.Main(unruly.Protocols()...) }
