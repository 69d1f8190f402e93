// Command router is byzlab's, with the unruly protocols.
package main

import (
	"byzlab/e2e/testdata/unruly"
	"byzlab/lab/daemon"
)

func main() { daemon.Main(unruly.Protocols()...) }
