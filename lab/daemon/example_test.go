package daemon_test

import (
	"byzlab/lab/daemon"
	"byzlab/router/br"
)

// This is the whole main function of a router that knows one more protocol.
func ExampleMain() {
	own := br.BR2() // your own router.Definition goes here
	own.Name = "mine"
	daemon.Main(own)
}
