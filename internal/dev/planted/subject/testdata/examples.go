package main

import (
	"byzlab/internal/dev/planted/subject/dv"
	"byzlab/internal/dev/planted/subject/flood"
	"byzlab/router"
)

func examples() []router.Definition {
	forgeable := flood.Protocol
	forgeable.Name = "flood-forger"
	forgeable.Forger = flood.Forger{}
	return []router.Definition{dv.Protocol, flood.Protocol, forgeable}
}
