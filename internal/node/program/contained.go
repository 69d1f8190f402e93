package program

import "reflect"

// An Interview is what a program says of itself in a container. The router there sends it to the orchestrator as JSON.
type Interview struct {
	Spec Spec
	// Memory is as in Program.Memory.
	Memory int64
	// Error says why there is no Spec.
	Error string
	// Image is the ID of the user's image. The orchestrator fills it in.
	Image string
}

// Ask starts a command, has it describe itself, and ends it.
func Ask(command Command) Interview {
	p, err := Load(command)
	if err != nil {
		return Interview{Error: err.Error()}
	}
	defer p.Close()
	return Interview{Spec: p.Spec(), Memory: p.Memory()}
}

// OpenContained returns a program that lives in an image. It never starts a process on this machine.
func OpenContained(said Interview) (*Program, error) {
	p, err := Open(said.Spec)
	if err != nil {
		return nil, err
	}
	p.contained = &said
	return p, nil
}

// Matches reports whether a program that has described itself elsewhere is the same protocol.
func (p *Program) Matches(spec Spec) bool {
	other, err := Open(spec)
	return err == nil && reflect.DeepEqual(other.described, p.described) && spec.SaysDone == p.spec.SaysDone
}

// Image returns the ID of the image in which the program lives, or "" if it is on this machine.
func (p *Program) Image() string {
	if p.contained == nil {
		return ""
	}
	return p.contained.Image
}
