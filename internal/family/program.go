package family

import "byzlab/internal/node/program"

// defineProgram returns the Protocol of a program.
func defineProgram(p *program.Program) Protocol {
	defined := Define(p.Definition())
	defined.Program = p
	defined.Profile.FromUser = true
	return defined
}
