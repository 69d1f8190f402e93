package family

import "byzlab/internal/node/program"

// defineProgram returns the Protocol of a program.
func defineProgram(p *program.Program) Protocol {
	defined := Define(p.Definition())
	defined.Program = p
	defined.Profile.FromUser = true
	defined.Profile.Opaque = false // each corrupt router has a jsonforge.Forger
	defined.Profile.JSON = true
	return defined
}
