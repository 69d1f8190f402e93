// Command subject is the orchestrator that bugs are planted in. It also has users' protocols, and answers probes.
package main

import (
	"fmt"
	"os"

	"byzlab/internal/dev/planted/probe"
	"byzlab/lab"
	"byzlab/router"
	"byzlab/router/br"
)

func main() {
	own := append(examples(), copiesOfBR2()...)
	if len(os.Args) == 2 && os.Args[1] == probe.Argument {
		exit(serve(own))
	}
	lab.Main(own...)
}

// copiesOfBR2 returns BR2 as a user's protocol, with its Codec and in envelopes.
func copiesOfBR2() []router.Definition {
	withCodec := br.BR2()
	withCodec.Name = "own-codec"
	inEnvelopes := withCodec
	inEnvelopes.Name = "own-envelope"
	inEnvelopes.Codec = nil
	return []router.Definition{withCodec, inEnvelopes}
}

func exit(err error) {
	fmt.Fprintln(os.Stderr, err)
	os.Exit(1)
}
